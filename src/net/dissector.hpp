// Link layers, tunnels and IP, down to a TCP segment on the BGP port.
#pragma once

#include "base/packet.hpp"
#include "net/segment.hpp"

namespace ectap::net {

enum class Outcome : std::uint8_t { other, segment, fragment, truncated, malformed, too_deep, unknown_link };

/// One piece of an IP datagram.
struct Fragment {
    IpAddress source;
    IpAddress target;
    std::uint32_t id = 0;
    std::uint32_t offset = 0;
    std::uint8_t protocol = 0;
    bool last = false;
    Bytes bytes;
};

/// Reads one frame. It keeps no state between frames and does not allocate. Checksums are not checked:
/// offload leaves them wrong in any capture made on the sender.
class Dissector {
public:
    Dissector(std::uint16_t port, std::size_t max_tunnels, Segment& segment) noexcept
        : segment_(segment), tunnels_left_(max_tunnels), port_(port) {}

    Outcome frame(const Packet& packet) noexcept;
    /// Goes on after Outcome::fragment, with the datagram's payload or the first part of it.
    Outcome reassembled(Bytes payload) noexcept;

    /// Valid after Outcome::fragment.
    [[nodiscard]] const Fragment& fragment() const noexcept { return fragment_; }

private:
    // link_layers.cpp
    Outcome ethernet(Cursor in) noexcept;
    Outcome by_ether_type(std::uint16_t type, Cursor in) noexcept;
    Outcome ppp(Cursor in) noexcept;
    Outcome frame_relay(Cursor in) noexcept;
    Outcome juniper(Cursor in) noexcept;
    // tunnels.cpp
    Outcome mpls(Cursor in) noexcept;
    Outcome gre(Cursor in) noexcept;
    Outcome udp(Cursor in) noexcept;
    bool enter_tunnel() noexcept;
    // ip.cpp
    Outcome ip(Cursor in) noexcept;
    Outcome ipv4(Cursor in) noexcept;
    Outcome ipv6(Cursor in) noexcept;
    Outcome ip_payload(std::uint8_t next, Cursor in) noexcept;
    Outcome piece(std::uint8_t next, std::uint32_t id, std::uint32_t offset, bool last, Bytes bytes) noexcept;
    Outcome tcp(Cursor in) noexcept;
    Cursor cut_to(std::size_t length, Cursor in) noexcept;
    /// The bytes ran out before it was clear what they are.
    [[nodiscard]] Outcome ran_out() const noexcept {
        return missing_ != 0 ? Outcome::truncated : Outcome::other;
    }

    Segment& segment_;
    Fragment fragment_;
    std::size_t missing_ = 0;  ///< What the current layer has beyond the captured bytes.
    std::size_t tunnels_left_;
    std::uint16_t port_;
};

}  // namespace ectap::net
