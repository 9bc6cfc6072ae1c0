// Questions to the kernel about its network interfaces. These may wait for a kernel lock, so neither a
// worker nor the control loop asks them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/descriptor.hpp"
#include "source/dpdk/drivers/nics.hpp"
#include "source/dpdk/netlink.hpp"

namespace ectap::source::dpdk {

struct InterfaceState {
    int index = 0;
    bool ethernet = false;  ///< Its frames start with an Ethernet header.
    bool loopback = false;
    bool enabled = false;
    bool running = false;
    bool promiscuous = false;  ///< By the administrator's own setting.
    // Frames that never reached the kernel, since the interface was made.
    std::uint64_t missed = 0;
    std::uint64_t errors = 0;
};

[[nodiscard]] std::optional<InterfaceState> find_interface(const std::string& name);
/// Throws Error, naming the interfaces that there are.
[[nodiscard]] InterfaceState require_interface(const std::string& name);

/// Zero when not known.
[[nodiscard]] std::uint32_t interface_speed_mbps(const std::string& name);
/// What `ethtool -S` shows.
[[nodiscard]] std::vector<NamedCounter> driver_counters(const std::string& name);
/// The frames that a NIC had no room for, wherever its kernel driver counts them.
[[nodiscard]] std::uint64_t missed_frames(const Link& link, std::string_view driver,
                                          std::span<const NamedCounter> counters);

struct InterfaceChannels {
    std::uint32_t combined = 0;
    std::uint32_t receive_only = 0;
};
[[nodiscard]] InterfaceChannels interface_channels(const std::string& name);

/// A packet socket that receives nothing until it is bound. Throws Error.
[[nodiscard]] Descriptor open_packet_socket(const std::string& name, int type);
/// Promiscuous mode for as long as the socket lives: the kernel undoes it even after kill -9.
[[nodiscard]] bool hold_promiscuous(const Descriptor& socket, int index) noexcept;

}  // namespace ectap::source::dpdk
