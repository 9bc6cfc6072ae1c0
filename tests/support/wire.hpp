// BGP messages and the packets that carry them, built field by field from the specifications.
#pragma once

#include <vector>

#include "support/octets.hpp"

namespace ectap::test {

/// 4 or 16 octets.
Octets address(const std::string& text);

Octets message(std::uint8_t type, const Octets& body = {});
inline Octets keepalive() { return message(4); }

struct Offer {
    bool four_octet_as = true;
    bool add_path = false;  ///< To send and receive, for IPv4 unicast.
    bool extended_messages = false;
    bool graceful_restart = false;
};
Octets open_message(std::uint32_t asn, Offer offer = {});

Octets attribute(std::uint8_t code, const Octets& value, std::uint8_t flags = 0xc0);
Octets path_segment(const std::vector<std::uint32_t>& asns, std::size_t width = 4, std::uint8_t type = 2);
/// One route, from text such as "203.0.113.0/24".
Octets nlri(const std::string& prefix);
Octets mp_reach(std::uint16_t afi, std::uint8_t safi, const Octets& next_hop, const Octets& routes);
Octets mp_unreach(std::uint16_t afi, std::uint8_t safi, const Octets& routes);
Octets update(const Octets& attributes, const Octets& announced, const Octets& withdrawn = {});

/// An announcement of IPv4 unicast routes.
struct Announcement {
    Octets routes;
    Octets path;  ///< The value of AS_PATH.
    Octets next_hop;
    Octets communities;  ///< The value of attribute 16; empty leaves it out.
    Octets extra;        ///< More attributes.

    [[nodiscard]] Octets attributes() const;
    [[nodiscard]] Octets wire() const { return update(attributes(), routes); }
};

inline constexpr std::uint8_t fin = 0x01;
inline constexpr std::uint8_t syn = 0x02;
inline constexpr std::uint8_t rst = 0x04;
inline constexpr std::uint8_t ack = 0x10;

struct TcpHeader {
    std::uint16_t source = 0;
    std::uint16_t target = 0;
    std::uint32_t sequence = 0;
    std::uint32_t acknowledged = 0;
    std::uint8_t flags = ack;
    Octets options;
};
/// Checksums are left zero, as offload leaves them.
Octets tcp_segment(const TcpHeader& header, const Octets& payload);
Octets udp_datagram(std::uint16_t source, std::uint16_t target, const Octets& payload);
/// IPv4 or IPv6, by the size of the addresses. `fragment` is IPv4's flags and offset.
Octets ip_packet(const Octets& source, const Octets& target, std::uint8_t protocol, const Octets& payload,
                 std::uint16_t fragment = 0x4000, std::uint16_t id = 0);
Octets ether_type_of(const Octets& packet);
/// `tags` stand before the EtherType. A short frame is padded.
Octets ethernet(const Octets& packet, const Octets& tags = {});

}  // namespace ectap::test
