// The early reject: nearly every frame on a peering LAN ends here.
#pragma once

#include "base/packet.hpp"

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

inline constexpr std::size_t filter_width = 32;

struct Filtered {
    std::uint32_t kept = 0;        ///< Bit n is set if frame n is for the Dissector.
    std::uint64_t wire_bytes = 0;  ///< Of all the frames.
};

/// Takes up to `filter_width` frames. It rejects only a plain, unfragmented TCP or UDP packet, behind at most
/// two tags, that is neither BGP nor VXLAN.
[[nodiscard]] Filtered filter(std::span<const Packet> frames, std::uint16_t port) noexcept;

}  // namespace ectap::net
