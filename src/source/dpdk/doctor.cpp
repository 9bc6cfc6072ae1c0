#include "source/dpdk/doctor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "base/shell.hpp"
#include "source/dpdk/drivers/drivers.hpp"
#include "source/dpdk/interface.hpp"

namespace ectap::source::dpdk {
namespace {

std::string add_boot_options(const std::string& options) {
    return fmt::format(
        R"(echo 'GRUB_CMDLINE_LINUX="$GRUB_CMDLINE_LINUX {}"' >> /etc/default/grub.d/ectap.cfg && update-grub && reboot)",
        options);
}

template <class Predicate>
bool any_nic(const Plan& plan, Predicate holds) {
    return std::any_of(plan.ports.begin(), plan.ports.end(),
                       [&holds](const PortPlan& port) { return port.pci && holds(*port.pci); });
}

std::string add_hugepages(std::size_t missing_bytes, std::optional<unsigned> node, const Host& host) {
    constexpr std::size_t page = 2U << 20U;
    return fmt::format("echo {} > {}", host.reserved_hugepages(node) + (missing_bytes + page - 1) / page,
                       Host::hugepage_setting(node).string());
}

/// Nothing on a machine without NUMA.
std::optional<unsigned> memory_node(const PortPlan& port, const Host& host) {
    const std::optional<unsigned> node = port.pci ? port.pci->node : std::nullopt;
    return node && host.has_file(Host::hugepage_setting(node)) ? node : std::nullopt;
}

bool uses_hugepages(const Plan& plan) {
    const auto& extra = plan.settings.eal_args;
    return plan.has(PortKind::pci) && std::count(extra.begin(), extra.end(), "--no-huge") == 0;
}

Check check_iommu(const Plan& plan, const Host& host) {
    if (host.has_iommu()) {
        return {"IOMMU", Health::ok, "enabled"};
    }
    if (!any_nic(plan, [](const PciDevice& device) { return !device.bifurcated(); })) {
        return {"IOMMU", Health::ok, "not enabled; only a PCI port on vfio-pci needs it"};
    }
    return {
        "IOMMU", Health::warning,
        "not enabled, so the NIC may write anywhere in memory; turn on VT-d or AMD-Vi in the firmware too",
        add_boot_options("intel_iommu=on iommu=pt")};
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
}

/// A driver keeps its rings on the NIC's node or fails. The buffers can lie elsewhere, at a cost in speed.
void check_node_memory(const Plan& plan, const Host& host, std::vector<Check>& checks) {
    struct Need {
        std::size_t rings = 0;
        std::size_t all = 0;
    };
    std::map<unsigned, Need> needs;
    for (const PortPlan& port : plan.ports) {
        if (const auto node = memory_node(port, host)) {
            needs[*node].rings += port.ring_bytes();
            needs[*node].all += port.memory_bytes();
        }
    }
    for (const auto& [node, need] : needs) {
        if (const std::size_t free = host.free_hugepage_bytes(node); free < need.all) {
            checks.push_back({"NUMA", free < need.rings ? Health::error : Health::warning,
                              fmt::format("node {} has {} MiB of free hugepages, and its NICs need {} MiB",
                                          node, free >> 20U, need.all >> 20U),
                              add_hugepages(need.all - free, node, host)});
        }
    }
}

}  // namespace

std::string to_string(const Check& check) {
    return check.subject + ": " + check.finding +
           (check.remedy.empty() ? "" : "; as root, run: " + check.remedy);
}

Check check_hugepages(const Plan& plan, const Host& host) {
    const std::size_t free = host.free_hugepage_bytes();
    const std::size_t needed = plan.memory_bytes();
    if (!uses_hugepages(plan)) {
        return {"hugepages", Health::ok, fmt::format("{} MiB free; only a PCI port needs them", free >> 20U)};
    }
    const std::string finding = fmt::format("{} MiB free, {} MiB needed", free >> 20U, needed >> 20U);
    if (free >= needed) {
        return {"hugepages", Health::ok, finding};
    }
    // Without a node the kernel would spread the pages over all of them.
    const PortPlan& first = *std::ranges::find(plan.ports, PortKind::pci, &PortPlan::kind);
    return {"hugepages", Health::error, finding,
            add_hugepages(needed - free, memory_node(first, host), host)};
}

Check check_rights(const Plan& plan, const Host& host) {
    const bool xdp = std::any_of(plan.ports.begin(), plan.ports.end(),
                                 [](const PortPlan& port) { return port.device.starts_with("net_af_xdp"); });
    const bool verbs = any_nic(plan, [](const PciDevice& device) { return device.bifurcated(); });
    const bool uio = any_nic(plan, [](const PciDevice& device) { return device.on_uio(); });
    const bool unguarded_vfio = !host.has_iommu() && any_nic(plan, [](const PciDevice& device) {
        return !device.bifurcated() && !device.on_uio();
    });
    std::vector<std::string_view> needed;
    std::vector<std::string_view> missing;
    const auto need = [&](bool condition, Capability capability, std::string_view name) {
        if (condition) {
            needed.push_back(name);
        }
        if (condition && !host.has(capability)) {
            missing.push_back(name);
        }
    };
    need(plan.ports.empty() || plan.has(PortKind::interface) || xdp || verbs, Capability::net_raw,
         "cap_net_raw");
    need(xdp || verbs, Capability::net_admin, "cap_net_admin");
    need(xdp || plan.has(PortKind::pci), Capability::ipc_lock, "cap_ipc_lock");
    need(unguarded_vfio, Capability::sys_rawio, "cap_sys_rawio");
    // Without an IOMMU, DPDK must read the physical addresses of its pages.
    need(xdp || uio || unguarded_vfio, Capability::sys_admin, "cap_sys_admin");
    if (missing.empty()) {
        return {"rights", Health::ok,
                needed.empty() ? "none are needed" : fmt::format("has {}", fmt::join(needed, ","))};
    }
    std::error_code error;
    const std::string program = std::filesystem::read_symlink("/proc/self/exe", error);
    return {"rights", Health::error,
            fmt::format("lacks {}, which root has, and the systemd unit{}", fmt::join(missing, ", "),
                        needed.back() == "cap_net_raw" ? "" : " with dedicated-ports.conf"),
            fmt::format("setcap {}+ep {}", fmt::join(needed, ","), shell_word(program))};
}

Check check_drivers(const Plan& plan, const Host& host) {
    const std::vector<std::string> missing = missing_packages(plan, host);
    if (missing.empty()) {
        return {"drivers", Health::ok, "DPDK's are installed"};
    }
    return {"drivers", Health::error, fmt::format("DPDK lacks {}", fmt::join(missing, ", ")),
            fmt::format("apt install {}", fmt::join(missing, " "))};
}

std::vector<Check> examine(const Plan& plan, const Host& host) {
    const Check hugepages = check_hugepages(plan, host);
    std::vector<Check> checks{check_rights(plan, host), check_drivers(plan, host), hugepages,
                              check_iommu(plan, host)};
    for (const PortPlan& port : plan.ports) {
        if (port.kind == PortKind::pci) {
            checks.push_back(check_nic(port, host));
        } else if (port.kind != PortKind::vdev) {
            checks.push_back(check_interface(port));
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
    for (const PortPlan& port : plan.ports) {
        if (port.pci) {
            check_locality(plan, *port.pci, host, checks);
        }
    }
    if (uses_hugepages(plan) && hugepages.health == Health::ok) {
        check_node_memory(plan, host, checks);
    }
    return checks;
}

}  // namespace ectap::source::dpdk
