#include "ectap/capture/dpdk/doctor.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "interface.hpp"

namespace ectap::capture::dpdk {
namespace {

/// Inside single quotes, unless the shell takes it as it is.
std::string shell_word(const std::string& word) {
    const auto plain = [](unsigned char c) {
        return std::isalnum(c) != 0 || std::strchr("/._-:", c) != nullptr;
    };
    if (std::all_of(word.begin(), word.end(), plain)) {
        return word;
    }
    std::string quoted = "'";
    for (const char c : word) {
        quoted += c == '\'' ? std::string{"'\\''"} : std::string(1, c);
    }
    return quoted + "'";
}

std::string add_boot_options(const std::string& options) {
    return fmt::format(
        R"(echo 'GRUB_CMDLINE_LINUX="$GRUB_CMDLINE_LINUX {}"' >> /etc/default/grub.d/ectap.cfg && update-grub && reboot)",
        options);
}

bool is_uio(const PciDevice& device) {
    return device.driver == "uio_pci_generic" || device.driver == "igb_uio";
}

std::vector<PciDevice> planned_devices(const Plan& plan, const Host& host) {
    std::vector<PciDevice> devices;
    for (const PortPlan& port : plan.ports) {
        if (auto device = port.kind == PortKind::pci ? host.pci_device(port.name) : std::nullopt) {
            devices.push_back(std::move(*device));
        }
    }
    return devices;
}

Check check_rights(const Plan& plan, const Host& host) {
    const std::vector<PciDevice> devices = planned_devices(plan, host);
    const bool xdp = plan.has(PortKind::xdp);
    const bool uio = std::any_of(devices.begin(), devices.end(), is_uio);
    const bool verbs =
        std::any_of(devices.begin(), devices.end(), [](const auto& d) { return d.bifurcated; });
    std::string needed;
    std::string missing;
    const auto need = [&](bool condition, Capability capability, const std::string& name) {
        if (condition) {
            needed += (needed.empty() ? "" : ",") + name;
            missing += host.has(capability) ? "" : (missing.empty() ? "" : ", ") + name;
        }
    };
    need(plan.ports.empty() || plan.has(PortKind::interface) || xdp || verbs, Capability::net_raw,
         "cap_net_raw");
    need(xdp || verbs, Capability::net_admin, "cap_net_admin");
    need(xdp || plan.has(PortKind::pci), Capability::ipc_lock, "cap_ipc_lock");
    need(xdp || uio, Capability::sys_admin, "cap_sys_admin");
    if (missing.empty()) {
        return {"rights", Health::ok, needed.empty() ? "none are needed" : "has " + needed};
    }
    std::error_code error;
    const std::string program = std::filesystem::read_symlink("/proc/self/exe", error);
    return {"rights", Health::error,
            fmt::format("lacks {}, unless run by root or by the systemd unit", missing),
            fmt::format("setcap {}+ep {}", needed, shell_word(program))};
}

Check check_iommu(const Plan& plan, const Host& host) {
    if (host.has_iommu()) {
        return {"IOMMU", Health::ok, "enabled"};
    }
    const std::vector<PciDevice> devices = planned_devices(plan, host);
    if (std::all_of(devices.begin(), devices.end(), [](const auto& device) { return device.bifurcated; })) {
        return {"IOMMU", Health::ok, "not enabled; only a PCI port on vfio-pci needs it"};
    }
    return {
        "IOMMU", Health::warning,
        "not enabled, so the NIC may write anywhere in memory; turn on VT-d or AMD-Vi in the firmware too",
        add_boot_options("intel_iommu=on iommu=pt")};
}

/// VFIO hands over an IOMMU group whole or not at all.
Check check_vfio_group(const PciDevice& device, const std::string& group, const Host& host) {
    for (const PciDevice& other : host.iommu_group(group)) {
        const std::string& driver = other.driver;
        if (!driver.empty() && driver != "vfio-pci" && driver != "pcieport" && driver != "pci-stub") {
            return {
                device.address, Health::error,
                fmt::format("shares IOMMU group {} with {}, which {} holds", group, other.address, driver),
                "dpdk-devbind.py --unbind " + other.address};
        }
    }
    const std::string node = "/dev/vfio/" + group;
    if (!host.may_read_and_write(node) && !host.may_read_and_write("/dev/vfio/noiommu-" + group)) {
        return {device.address, Health::error, "this user may not open " + node,
                fmt::format("chown {} {}", geteuid(), node)};
    }
    return {device.address, Health::ok, "bound to vfio-pci"};
}

Check check_interface(const PortPlan& port) {
    const InterfaceState state = require_interface(port.name);
    const std::string name = shell_word(port.name);
    if (!state.enabled) {
        return {port.name, Health::error, "is down", fmt::format("ip link set dev {} up", name)};
    }
    if (!state.running) {
        return {port.name, Health::error, "has no carrier: check the cable and the far end"};
    }
    return {port.name, Health::ok, "is up"};
}

Check check_isolation(const Plan& plan, const Host& host) {
    if (plan.settings.cores.empty()) {
        return plan.has(PortKind::pci)
                   ? Check{"cores", Health::warning,
                           "the workers are not pinned and sleep when idle, so a burst can overrun the NIC: "
                           "give each a core with --cores"}
                   : Check{"cores", Health::ok, "the workers are not pinned and sleep when idle"};
    }
    if (!plan.cores.dedicated) {
        return {"cores", Health::warning,
                "a worker shares its core: give each its own, and leave one for the control thread"};
    }
    CpuList cores = plan.settings.cores;
    std::sort(cores.begin(), cores.end());
    const CpuList isolated = host.isolated_cpus();
    const std::string list = format_cpu_list(cores);
    if (std::includes(isolated.begin(), isolated.end(), cores.begin(), cores.end())) {
        return {"cores", Health::ok, list + " isolated"};
    }
    return {"cores", Health::warning, fmt::format("the scheduler may run other work on {}", list),
            add_boot_options(fmt::format("isolcpus={0} nohz_full={0} rcu_nocbs={0}", list))};
}

void check_locality(const Plan& plan, const PciDevice& device, const Host& host, std::vector<Check>& checks) {
    if (!device.node) {
        return;
    }
    CpuList local = host.online_cpus();
    std::erase_if(local, [&](unsigned cpu) { return host.node_of_cpu(cpu) != device.node; });
    const auto remote = [&](unsigned cpu) { return std::count(local.begin(), local.end(), cpu) == 0; };
    if (!local.empty() && std::any_of(plan.settings.cores.begin(), plan.settings.cores.end(), remote)) {
        checks.push_back({"NUMA", Health::warning,
                          fmt::format("{} is on node {}: choose --cores from {}", device.address,
                                      *device.node, format_cpu_list(local))});
    }
    if (host.free_hugepage_bytes() != 0 && host.free_hugepage_bytes(device.node) == 0) {
        checks.push_back(
            {"NUMA", Health::warning,
             fmt::format("{} is on node {}, which has no free hugepages", device.address, *device.node),
             fmt::format("echo {} > /sys/devices/system/node/node{}/hugepages/hugepages-2048kB/nr_hugepages",
                         plan.memory_bytes() >> 21U, *device.node)});
    }
}

}  // namespace

std::string to_string(const Check& check) {
    return check.subject + ": " + check.finding +
           (check.remedy.empty() ? "" : "; as root, run: " + check.remedy);
}

Check check_hugepages(const Plan& plan, const Host& host) {
    const std::size_t free = host.free_hugepage_bytes() >> 20U;
    const std::size_t needed = plan.memory_bytes() >> 20U;
    const auto& extra = plan.settings.eal_args;
    if (!plan.has(PortKind::pci) || std::count(extra.begin(), extra.end(), "--no-huge") != 0) {
        return {"hugepages", Health::ok, fmt::format("{} MiB free; only a PCI port needs them", free)};
    }
    const std::string finding = fmt::format("{} MiB free, {} MiB needed", free, needed);
    if (free >= needed) {
        return {"hugepages", Health::ok, finding};
    }
    return {"hugepages", Health::error, finding,
            fmt::format("echo {} > /sys/kernel/mm/hugepages/hugepages-2048kB/nr_hugepages",
                        host.reserved_hugepages() + (needed - free + 1) / 2)};
}

Check check_binding(const std::string& pci_address, const Host& host) {
    const std::optional<PciDevice> device = host.pci_device(pci_address);
    if (!device || !device->ethernet) {
        return {pci_address, Health::error, device ? "is not a network device" : "no such PCI device",
                "dpdk-devbind.py --status-dev net"};
    }
    const std::string bound = device->driver.empty() ? "bound to no driver" : "bound to " + device->driver;
    if (device->bifurcated) {
        return device->driver.starts_with("mlx")
                   ? Check{pci_address, Health::ok, bound}
                   : Check{pci_address, Health::error, bound + ", but Mellanox NICs keep their kernel driver",
                           "modprobe mlx5_ib && dpdk-devbind.py --bind=mlx5_core " + pci_address};
    }
    if (device->driver == "vfio-pci" && device->iommu_group) {
        return check_vfio_group(*device, *device->iommu_group, host);
    }
    if (is_uio(*device)) {
        return {pci_address, Health::ok, bound};
    }
    // dpdk-devbind.py refuses an interface that carries a route, so this cannot cut the operator off.
    const std::string driver = host.has_iommu() ? "vfio-pci" : "uio_pci_generic";
    const std::string in_use = device->interfaces.empty() ? "" : " as " + device->interfaces.front();
    return {pci_address, Health::error, bound + in_use + ", where DPDK cannot reach it",
            fmt::format("modprobe {0} && dpdk-devbind.py --bind={0} {1}", driver, pci_address)};
}

std::vector<Check> examine(const Plan& plan, const Host& host) {
    std::vector<Check> checks{check_rights(plan, host), check_hugepages(plan, host), check_iommu(plan, host)};
    for (const PortPlan& port : plan.ports) {
        if (port.kind == PortKind::pci) {
            checks.push_back(check_binding(port.name, host));
        } else if (port.kind != PortKind::vdev) {
            checks.push_back(check_interface(port));
        }
        if (!port.caution.empty()) {
            checks.push_back({port.name, Health::warning, port.caution});
        }
    }
    if (!plan.has(PortKind::pci)) {
        std::string found;
        for (const PciDevice& device : host.ethernet_devices()) {
            found += fmt::format("{}{} ({})", found.empty() ? "; this machine has " : ", ", device.address,
                                 device.driver.empty() ? "no driver" : device.driver);
        }
        checks.push_back({"driver binding", Health::ok, "no PCI port is named" + found});
    }
    checks.push_back(check_isolation(plan, host));
    for (const PciDevice& device : planned_devices(plan, host)) {
        check_locality(plan, device, host, checks);
    }
    return checks;
}

}  // namespace ectap::capture::dpdk
