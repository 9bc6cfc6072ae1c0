// The early reject: nearly every frame on a peering LAN ends here.
#pragma once

#include "ectap/base/packet.hpp"

namespace ectap::net {

namespace ether_type {
inline constexpr std::uint16_t ipv4 = 0x0800;
inline constexpr std::uint16_t ipv6 = 0x86dd;
inline constexpr std::uint16_t vlan = 0x8100;
inline constexpr std::uint16_t service_vlan = 0x88a8;
inline constexpr std::uint16_t old_service_vlan = 0x9100;
inline constexpr std::uint16_t mpls = 0x8847;
inline constexpr std::uint16_t mpls_multicast = 0x8848;
inline constexpr std::uint16_t bridged = 0x6558;
inline constexpr std::uint16_t erspan_1_or_2 = 0x88be;
inline constexpr std::uint16_t erspan_3 = 0x22eb;
}  // namespace ether_type

namespace protocol {
inline constexpr std::uint8_t hop_by_hop = 0;
inline constexpr std::uint8_t ipv4 = 4;
inline constexpr std::uint8_t tcp = 6;
inline constexpr std::uint8_t udp = 17;
inline constexpr std::uint8_t ipv6 = 41;
inline constexpr std::uint8_t routing = 43;
inline constexpr std::uint8_t fragment = 44;
inline constexpr std::uint8_t gre = 47;
inline constexpr std::uint8_t authentication = 51;
inline constexpr std::uint8_t destination_options = 60;
}  // namespace protocol

inline constexpr std::uint16_t vxlan_port = 4789;
inline constexpr std::uint16_t linux_vxlan_port = 8472;

/// True only for a plain, unfragmented TCP or UDP packet, behind at most two tags, that is neither BGP
/// nor VXLAN. Everything else is for the Dissector. The mix of tags, families and protocols on a LAN is
/// random, so this computes with masks where a branch would be mispredicted.
[[nodiscard]] inline bool plainly_not_bgp(const Packet& packet, std::uint16_t port) noexcept {
    constexpr std::uint32_t shortest = 14 + 8 + 20;
    if (packet.link != LinkType::ethernet || packet.captured < shortest) [[unlikely]] {
        return false;
    }
    const auto wire_order = [](std::uint16_t value) -> std::uint32_t { return __builtin_bswap16(value); };
    const auto field = [](const std::uint8_t* at) -> std::uint32_t { return load_native<std::uint16_t>(at); };
    const auto is = [](std::uint32_t a, std::uint32_t b) { return static_cast<std::uint32_t>(a == b); };

    const std::uint8_t* const frame = packet.data;
    const std::uint32_t outer = field(frame + 12);
    const std::uint32_t tagged =
        is(outer, wire_order(ether_type::vlan)) | is(outer, wire_order(ether_type::service_vlan));
    const std::uint32_t ip_at =
        14 + 4 * (tagged + (tagged & is(field(frame + 16), wire_order(ether_type::vlan))));
    const std::uint8_t* const ip = frame + ip_at;
    const std::uint32_t type = field(ip - 2);
    const std::uint32_t v6 = is(type, wire_order(ether_type::ipv6));
    const std::uint32_t plain_v4 =
        is(type, wire_order(ether_type::ipv4)) & is(ip[0], 0x45) & is(field(ip + 6) & wire_order(0x3fff), 0);
    const std::uint32_t ports_at = ip_at + 20 + 20 * v6;
    if (((v6 | plain_v4) & static_cast<std::uint32_t>(ports_at + 4 <= packet.captured)) == 0) [[unlikely]] {
        return false;
    }
    const std::uint32_t next = ip[9 - 3 * v6];
    const std::uint32_t source = field(frame + ports_at);
    const std::uint32_t target = field(frame + ports_at + 2);
    const std::uint32_t wanted_port = is(source, wire_order(port)) | is(target, wire_order(port)) |
                                      is(target, wire_order(vxlan_port)) |
                                      is(target, wire_order(linux_vxlan_port));
    return ((is(next, protocol::tcp) | is(next, protocol::udp)) & ~wanted_port) != 0;
}

}  // namespace ectap::net
