// What Linux says about this machine in /proc and /sys.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "base/cpu_list.hpp"

namespace ectap::source::dpdk {

/// A device may have any other number.
enum class PciVendor : std::uint16_t { broadcom = 0x14e4, mellanox = 0x15b3, intel = 0x8086 };

struct PciDevice {
    std::string address;
    PciVendor vendor{};
    std::uint16_t id = 0;
    std::string driver;                   ///< Empty when none is bound.
    std::vector<std::string> interfaces;  ///< Its kernel interfaces.
    std::optional<unsigned> node;
    std::optional<std::string> iommu_group;
    bool ethernet = false;

    [[nodiscard]] bool on_uio() const noexcept { return driver == "uio_pci_generic" || driver == "igb_uio"; }
    /// Whether DPDK works beside the kernel's driver, and not through vfio-pci.
    [[nodiscard]] bool bifurcated() const noexcept { return vendor == PciVendor::mellanox; }
};

/// The numbers of capabilities(7).
enum class Capability : std::uint8_t {
    net_admin = 12,
    net_raw = 13,
    ipc_lock = 14,
    sys_rawio = 17,
    sys_admin = 21,
};

/// A file that is missing reads as an absent feature; nothing here throws.
class Host {
public:
    /// Tests give a directory that stands for the root.
    explicit Host(std::filesystem::path root = "/") : root_(std::move(root)) {}

    /// The CPUs that this process may use unless it asks for others.
    [[nodiscard]] CpuList allowed_cpus() const;
    [[nodiscard]] CpuList online_cpus() const;
    [[nodiscard]] CpuList isolated_cpus() const;
    [[nodiscard]] std::optional<unsigned> node_of_cpu(unsigned cpu) const;

    /// Of every page size, on one NUMA node or on all.
    [[nodiscard]] std::size_t free_hugepage_bytes(std::optional<unsigned> node = {}) const;
    /// Pages of 2 MiB, free or not.
    [[nodiscard]] std::size_t reserved_hugepages(std::optional<unsigned> node = {}) const;
    /// The file that sets their number.
    [[nodiscard]] static std::filesystem::path hugepage_setting(std::optional<unsigned> node);

    [[nodiscard]] bool has_iommu() const;
    [[nodiscard]] std::optional<PciDevice> pci_device(const std::string& address) const;
    [[nodiscard]] std::vector<PciDevice> ethernet_devices() const;
    /// The devices in an IOMMU group.
    [[nodiscard]] std::vector<PciDevice> iommu_group(const std::string& group) const;

    [[nodiscard]] bool has(Capability capability) const;
    [[nodiscard]] bool has_file(const std::filesystem::path& path) const;
    /// The names in a directory, which is given without the leading slash.
    [[nodiscard]] std::vector<std::string> entries(const std::filesystem::path& directory) const;
    [[nodiscard]] bool may_read_and_write(const std::string& path) const;

private:
    [[nodiscard]] std::string first_line(const std::filesystem::path& path) const;
    [[nodiscard]] std::string process_status(const std::string& field) const;
    [[nodiscard]] std::string link_target(const std::filesystem::path& link) const;

    std::filesystem::path root_;
};

}  // namespace ectap::source::dpdk
