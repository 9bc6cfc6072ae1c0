// Everything that can be decided before DPDK starts: the ports, their buffers, and who runs where.
// `ectap live` carries a plan out and `ectap doctor` checks the machine against it.
#pragma once

#include "base/packet.hpp"
#include "policy/settings.hpp"
#include "source/dpdk/host.hpp"

namespace ectap::source::dpdk {

using policy::max_workers;

enum class PortKind : std::uint8_t { interface, xdp, pci, vdev };

/// What a port writes in an mbuf's timestamp field.
enum class Timestamps : std::uint8_t {
    none,    ///< The frame takes the time of the poll.
    kernel,  ///< Wall-clock nanoseconds: the frame's time.
    order,   ///< Another clock. It orders frames across ports, and they take the time of the poll.
};

/// What a frame has besides its MTU: the Ethernet header, two VLAN tags and the CRC.
inline constexpr std::uint32_t frame_overhead = 26;

/// The mbuf pool of one queue.
struct PoolPlan {
    unsigned buffers = 0;
    std::uint16_t frame_room = 2048;  ///< Bytes of frame in one mbuf.
};

struct PortPlan {
    PortKind kind = PortKind::interface;
    std::string name;          ///< For the operator: the interface, the PCI address or the vdev's name.
    std::string device;        ///< DPDK's name for it.
    std::string arguments;     ///< For its driver.
    std::uint16_t queues = 1;  ///< A PCI device may offer fewer.
    std::uint16_t descriptors = 0;
    PoolPlan pool;
    Timestamps timestamps = Timestamps::none;
    LinkType link = LinkType::ethernet;
    std::string caution;  ///< A warning to give at start-up.
    /// What only one program may have: the PCI address, or the interface of an AF_XDP port. Else empty.
    std::string exclusive;
    std::optional<PciDevice> pci;  ///< As the host shows it.

    /// For its descriptor rings and its pools' caches.
    [[nodiscard]] std::size_t ring_bytes() const noexcept;
    /// The same, with its buffers.
    [[nodiscard]] std::size_t memory_bytes() const noexcept;
};

struct CorePlan {
    std::vector<CpuList> workers;  ///< Where each may run: one CPU when pinned.
    CpuList control;               ///< For every other thread.
    bool dedicated = false;        ///< No worker shares its CPU with another of our threads.
};

struct Plan {
    policy::CaptureSettings settings;
    std::vector<PortPlan> ports;
    CorePlan cores;
    std::chrono::microseconds idle_sleep{0};

    [[nodiscard]] bool has(PortKind kind) const noexcept;
    /// What DPDK needs for these ports, in a multiple of 2 MiB.
    [[nodiscard]] std::size_t memory_bytes() const noexcept;
};

/// Zero `workers` means one for each configured core, or else one. Throws Error for a port or a core that
/// cannot be used.
[[nodiscard]] Plan make_plan(const policy::CaptureSettings& settings, unsigned workers, const Host& host);

/// The command line for rte_eal_init, without the program's name.
[[nodiscard]] std::vector<std::string> eal_arguments(const Plan& plan, const Host& host);

}  // namespace ectap::source::dpdk
