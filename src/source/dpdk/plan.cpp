#include "source/dpdk/plan.hpp"

#include <fmt/core.h>
#include <rte_pci.h>

#include <algorithm>

#include "base/error.hpp"
#include "source/dpdk/doctor.hpp"
#include "source/dpdk/drivers/drivers.hpp"
#include "source/dpdk/drivers/nics.hpp"
#include "source/dpdk/interface.hpp"

namespace ectap::source::dpdk {
namespace {

constexpr std::size_t mebibyte = 1U << 20U;

bool includes_cpu(const CpuList& cpus, unsigned cpu) {
    return std::find(cpus.begin(), cpus.end(), cpu) != cpus.end();
}

CorePlan plan_cores(const CpuList& cores, unsigned workers, const Host& host) {
    const CpuList online = host.online_cpus();
    for (const unsigned core : cores) {
        if (!includes_cpu(online, core)) {
            throw Error{
                fmt::format("there is no core {}: this machine has {}", core, format_cpu_list(online))};
        }
        if (std::count(cores.begin(), cores.end(), core) > 1) {
            throw Error{fmt::format("core {} is named twice", core)};
        }
    }
    const std::size_t count = workers != 0 ? workers : std::max<std::size_t>(cores.size(), 1);
    if (count > max_workers) {
        throw Error{fmt::format("{} workers are too many: the limit is {}", count, max_workers)};
    }

    const CpuList allowed = host.allowed_cpus();
    if (allowed.empty()) {
        throw Error{"cannot read /sys/devices/system/cpu/online: live capture needs /sys and /proc"};
    }
    CorePlan plan{.control = allowed};
    for (std::size_t worker = 0; worker < count; ++worker) {
        if (cores.empty()) {
            plan.workers.push_back(allowed);
        } else {
            plan.workers.push_back({cores[worker % cores.size()]});
            std::erase(plan.control, plan.workers.back().front());
        }
    }
    plan.dedicated = count <= cores.size() && !plan.control.empty();
    if (plan.control.empty()) {
        plan.control = allowed;
    }
    return plan;
}

/// Splits DPDK's "device,argument,argument". The pool holds the ring twice over: mlx5 starves on less.
PortPlan plan_device(PortKind kind, const std::string& spec, std::uint16_t descriptors) {
    const std::size_t comma = spec.find(',');
    return {
        .kind = kind,
        .name = spec.substr(0, comma),
        .device = spec.substr(0, comma),
        .arguments = comma == std::string::npos ? "" : spec.substr(comma + 1),
        .descriptors = descriptors,
        .pool = {.buffers = 2U * descriptors + 1023},
    };
}

PortPlan plan_interface(const std::string& name, std::size_t number, std::uint16_t descriptors) {
    return {
        .kind = PortKind::interface,
        .name = name,
        .device = fmt::format("net_ring_ectap{}", number),
        .descriptors = descriptors,
        .pool = {.buffers = 1023, .frame_room = 0},  // The frames stay in the kernel's ring.
        .timestamps = Timestamps::kernel,
        .link = require_interface(name).ethernet ? LinkType::ethernet : LinkType::raw,
    };
}

PortPlan plan_pci(const std::string& spec, const policy::CaptureSettings& settings, std::size_t workers,
                  const Host& host) {
    PortPlan port = plan_device(PortKind::pci, spec, settings.descriptors);
    rte_pci_addr address{};
    if (rte_pci_addr_parse(port.name.c_str(), &address) != 0) {
        throw Error{fmt::format("'{}' is not a PCI address such as 0000:3b:00.0", port.name)};
    }
    port.name = port.device = fmt::format("{:04x}:{:02x}:{:02x}.{:x}", address.domain, address.bus,
                                          address.devid, address.function);
    port.exclusive = port.name;
    port.queues = static_cast<std::uint16_t>(workers);
    port.pci = host.pci_device(port.name);
    if (port.pci && needs_whole_frames(*port.pci)) {
        constexpr std::uint32_t step = 1024;
        constexpr std::uint32_t most = 16 * step;  // No NIC takes a longer frame.
        const std::uint32_t room = (settings.mtu + frame_overhead + step - 1) / step * step;
        port.pool.frame_room = static_cast<std::uint16_t>(std::min(room, most));
    }
    if (port.pci && port.pci->bifurcated()) {
        port.caution = "its interface stays the kernel's, which may send on it: turn off its IPv6 and LLDP";
    }
    return port;
}

PortPlan plan_vdev(const std::string& spec, std::uint16_t descriptors) {
    PortPlan port = plan_device(PortKind::vdev, spec, descriptors);
    if (port.name.empty()) {
        throw Error{
            fmt::format("virtual device '{}' has no name: write one as net_pcap0,rx_pcap=FILE", spec)};
    }
    if (port.device.starts_with("net_pcap") || port.device.starts_with("eth_pcap")) {
        adapt_to_pcap(port);
    } else if (port.device.starts_with("net_af_packet") || port.device.starts_with("eth_af_packet")) {
        adapt_to_af_packet(port);
    } else if (port.device.starts_with("net_af_xdp")) {
        adapt_to_af_xdp(port);
    }
    return port;
}

/// Whether the operator passed one of these EAL options, with its value attached or not.
bool passes_option(const Plan& plan, std::initializer_list<std::string_view> options) {
    return std::any_of(plan.settings.eal_args.begin(), plan.settings.eal_args.end(),
                       [&](const std::string& given) {
                           return std::any_of(options.begin(), options.end(),
                                              [&](auto option) { return given.starts_with(option); });
                       });
}

void add_memory_arguments(const Plan& plan, const Host& host, std::vector<std::string>& arguments) {
    const bool enough = host.free_hugepage_bytes() >= plan.memory_bytes();
    const bool declined = passes_option(plan, {"--no-huge"});
    if (plan.has(PortKind::pci) && !enough && !declined) {
        throw Error{to_string(check_hugepages(plan, host))};
    }
    // A kernel interface gains nothing from hugepages, and on a shared host they are meant for another.
    const bool useful = plan.has(PortKind::pci) || plan.has(PortKind::xdp) || plan.has(PortKind::vdev);
    if (enough && useful && !declined) {
        arguments.emplace_back(passes_option(plan, {"--legacy-mem"}) ? "--huge-unlink" : "--in-memory");
        return;
    }
    arguments.insert(arguments.end(), {"--no-huge", "--iova-mode=va"});
    if (!passes_option(plan, {"-m"})) {
        arguments.insert(arguments.end(), {"-m", std::to_string(plan.memory_bytes() / mebibyte)});
    }
}

}  // namespace

bool Plan::has(PortKind kind) const noexcept {
    return std::any_of(ports.begin(), ports.end(),
                       [kind](const PortPlan& port) { return port.kind == kind; });
}

std::size_t PortPlan::ring_bytes() const noexcept { return queues * (4 * mebibyte); }

std::size_t PortPlan::memory_bytes() const noexcept {
    constexpr std::size_t per_buffer = 512;  // The mbuf, its headroom and the pool's own header.
    constexpr std::size_t page = 4096;
    std::size_t buffer = pool.frame_room + per_buffer;
    if (kind == PortKind::pci) {
        buffer = (buffer + page - 1) / page * page;  // A DMA buffer may not straddle pages.
    }
    return ring_bytes() + queues * (pool.buffers * buffer);
}

std::size_t Plan::memory_bytes() const noexcept {
    std::size_t bytes = 32 * mebibyte;  // DPDK's own.
    for (const PortPlan& port : ports) {
        bytes += port.memory_bytes();
    }
    return (bytes / (2 * mebibyte) + 1) * 2 * mebibyte;
}

Plan make_plan(const policy::CaptureSettings& settings, unsigned workers, const Host& host) {
    using namespace std::chrono_literals;
    Plan plan{.settings = settings, .cores = plan_cores(settings.cores, workers, host)};
    for (const std::string& name : settings.interfaces) {
        plan.ports.push_back(plan_interface(name, plan.ports.size(), settings.descriptors));
    }
    for (const std::string& name : settings.xdp_interfaces) {
        plan.ports.push_back(plan_xdp(name, plan.ports.size()));
    }
    for (const std::string& spec : settings.pci) {
        plan.ports.push_back(plan_pci(spec, settings, plan.cores.workers.size(), host));
    }
    for (const std::string& spec : settings.vdevs) {
        plan.ports.push_back(plan_vdev(spec, settings.descriptors));
    }
    for (auto port = plan.ports.begin(); port != plan.ports.end(); ++port) {
        if (std::any_of(plan.ports.begin(), port,
                        [&](const PortPlan& other) { return other.name == port->name; })) {
            throw Error{fmt::format("port '{}' is named twice", port->name)};
        }
    }
    if (passes_option(plan, {"-l", "-c", "--lcores", "--main-lcore"})) {
        throw Error{"the EAL arguments may not choose lcores: use --cores or capture.cores"};
    }

    // A kernel ring holds seconds of traffic; a NIC's holds a fraction of a millisecond.
    const bool deep_rings = plan.ports.size() == settings.interfaces.size();
    plan.idle_sleep = settings.idle_sleep.value_or(plan.cores.dedicated ? 0us : deep_rings ? 1000us : 100us);
    return plan;
}

std::vector<std::string> eal_arguments(const Plan& plan, const Host& host) {
    // Lcore 0 is the control thread and lcore n + 1 is worker n, whatever CPUs they run on.
    std::string lcores = fmt::format("--lcores=0@({})", format_cpu_list(plan.cores.control));
    for (std::size_t worker = 0; worker < plan.cores.workers.size(); ++worker) {
        lcores += fmt::format(",{}@({})", worker + 1, format_cpu_list(plan.cores.workers[worker]));
    }
    std::vector<std::string> arguments{lcores, "--no-shconf", "--no-telemetry", "--log-level=error"};
    add_memory_arguments(plan, host, arguments);
    for (const PortPlan& port : plan.ports) {
        if (port.kind == PortKind::pci) {
            arguments.push_back("--allow=" + port.device + (port.arguments.empty() ? "" : ",") +
                                port.arguments);
        }
    }
    if (!plan.has(PortKind::pci) && !passes_option(plan, {"-a", "--allow"})) {
        arguments.emplace_back("--no-pci");
    }
    arguments.insert(arguments.end(), plan.settings.eal_args.begin(), plan.settings.eal_args.end());
    return arguments;
}

}  // namespace ectap::source::dpdk
