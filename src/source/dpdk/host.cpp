#include "source/dpdk/host.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <fstream>
#include <sstream>

namespace ectap::source::dpdk {
namespace {

namespace fs = std::filesystem;

/// The number that starts `text`, if one does.
template <class T>
std::optional<T> leading_number(std::string_view text, int base = 10) {
    T value{};
    const auto result = std::from_chars(text.data(), text.data() + text.size(), value, base);
    return result.ec == std::errc{} ? std::optional{value} : std::nullopt;
}

fs::path hugepage_sizes(std::optional<unsigned> node) {
    return node ? "sys/devices/system/node/node" + std::to_string(*node) + "/hugepages"
                : "sys/kernel/mm/hugepages";
}

/// As sysfs writes a PCI number: 0x8086.
std::uint16_t pci_number(std::string_view text) {
    return text.starts_with("0x") ? leading_number<std::uint16_t>(text.substr(2), 16).value_or(0) : 0;
}

}  // namespace

CpuList Host::allowed_cpus() const {
    const CpuList online = online_cpus();
    CpuList allowed = parse_cpu_list(process_status("Cpus_allowed_list"));
    std::erase_if(allowed, [&](unsigned cpu) { return std::count(online.begin(), online.end(), cpu) == 0; });
    return allowed.empty() ? online : allowed;
}

CpuList Host::online_cpus() const { return parse_cpu_list(first_line("sys/devices/system/cpu/online")); }

CpuList Host::isolated_cpus() const { return parse_cpu_list(first_line("sys/devices/system/cpu/isolated")); }

std::optional<unsigned> Host::node_of_cpu(unsigned cpu) const {
    for (const std::string& entry : entries("sys/devices/system/cpu/cpu" + std::to_string(cpu))) {
        if (entry.starts_with("node")) {
            return leading_number<unsigned>(entry.substr(4));
        }
    }
    return std::nullopt;
}

std::size_t Host::free_hugepage_bytes(std::optional<unsigned> node) const {
    const fs::path sizes = hugepage_sizes(node);
    std::size_t bytes = 0;
    for (const std::string& size : entries(sizes)) {  // "hugepages-2048kB"
        const auto count = [&](const char* file) {
            return leading_number<std::size_t>(first_line(sizes / size / file)).value_or(0);
        };
        const std::size_t free = count("free_hugepages");
        const std::size_t promised = std::min(free, count("resv_hugepages"));
        bytes += (free - promised) * 1024 *
                 leading_number<std::size_t>(size.substr(size.find('-') + 1)).value_or(0);
    }
    return bytes;
}

std::size_t Host::reserved_hugepages(std::optional<unsigned> node) const {
    return leading_number<std::size_t>(first_line(hugepage_setting(node).relative_path())).value_or(0);
}

fs::path Host::hugepage_setting(std::optional<unsigned> node) {
    return "/" / hugepage_sizes(node) / "hugepages-2048kB/nr_hugepages";
}

bool Host::has_iommu() const { return !entries("sys/class/iommu").empty(); }

std::optional<PciDevice> Host::pci_device(const std::string& address) const {
    const fs::path directory = fs::path{"sys/bus/pci/devices"} / address;
    const std::string device_class = first_line(directory / "class");
    if (device_class.empty()) {
        return std::nullopt;
    }
    PciDevice device{
        .address = address,
        .vendor = PciVendor{pci_number(first_line(directory / "vendor"))},
        .id = pci_number(first_line(directory / "device")),
        .driver = link_target(directory / "driver"),
        .interfaces = entries(directory / "net"),
        .node = leading_number<unsigned>(first_line(directory / "numa_node")),
        .ethernet = device_class.starts_with("0x02"),
    };
    if (std::string group = link_target(directory / "iommu_group"); !group.empty()) {
        device.iommu_group = std::move(group);
    }
    return device;
}

std::vector<PciDevice> Host::ethernet_devices() const {
    std::vector<PciDevice> devices;
    for (const std::string& address : entries("sys/bus/pci/devices")) {
        if (auto device = pci_device(address); device && device->ethernet) {
            devices.push_back(std::move(*device));
        }
    }
    return devices;
}

std::vector<PciDevice> Host::iommu_group(const std::string& group) const {
    std::vector<PciDevice> devices;
    for (const std::string& address : entries(fs::path{"sys/kernel/iommu_groups"} / group / "devices")) {
        if (auto device = pci_device(address)) {
            devices.push_back(std::move(*device));
        }
    }
    return devices;
}

bool Host::has(Capability capability) const {
    const std::uint64_t effective = leading_number<std::uint64_t>(process_status("CapEff"), 16).value_or(0);
    return (effective >> static_cast<unsigned>(capability) & 1U) != 0;
}

bool Host::has_file(const fs::path& path) const {
    std::error_code error;
    return fs::exists(root_ / path.relative_path(), error);
}

bool Host::may_read_and_write(const std::string& path) const {
    return faccessat(AT_FDCWD, (root_ / fs::path{path}.relative_path()).c_str(), R_OK | W_OK, AT_EACCESS) ==
           0;
}

std::string Host::first_line(const fs::path& path) const {
    std::ifstream file{root_ / path};
    std::string line;
    std::getline(file, line);
    return line;
}

std::string Host::process_status(const std::string& field) const {
    std::ifstream file{root_ / "proc/self/status"};
    const std::string label = field + ":\t";
    for (std::string line; std::getline(file, line);) {
        if (line.starts_with(label)) {
            return line.substr(label.size());
        }
    }
    return {};
}

std::vector<std::string> Host::entries(const fs::path& directory) const {
    std::vector<std::string> names;
    std::error_code error;
    for (fs::directory_iterator entry{root_ / directory, error}; !error && entry != fs::directory_iterator{};
         entry.increment(error)) {
        names.push_back(entry->path().filename());
    }
    std::sort(names.begin(), names.end());
    return names;
}

std::string Host::link_target(const fs::path& link) const {
    std::error_code error;
    return fs::read_symlink(root_ / link, error).filename();
}

}  // namespace ectap::source::dpdk
