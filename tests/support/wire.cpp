#include "support/wire.hpp"

#include <arpa/inet.h>

#include <stdexcept>

namespace ectap::test {

Octets address(const std::string& text) {
    const bool v6 = text.find(':') != std::string::npos;
    Octets octets(v6 ? 16 : 4, '\0');
    if (inet_pton(v6 ? AF_INET6 : AF_INET, text.c_str(), octets.data()) != 1) {
        throw std::invalid_argument{"not an address: " + text};
    }
    return octets;
}

Octets message(std::uint8_t type, const Octets& body) {
    return Octets(16, '\xff') + field(19 + body.size(), 2) + field(type, 1) + body;
}

Octets open_message(std::uint32_t asn, Offer offer) {
    Octets capabilities = unhex("0104 00010001  0104 00020001");
    capabilities += offer.four_octet_as ? unhex("4104") + field(asn, 4) : "";
    capabilities += offer.add_path ? unhex("4504 0001 01 03") : "";
    capabilities += offer.extended_messages ? unhex("0600") : "";
    capabilities += offer.graceful_restart ? unhex("4006 8078 0001 01 80") : "";
    const Octets parameter = field(2, 1) + field(capabilities.size(), 1) + capabilities;
    return message(1, field(4, 1) + field(asn > 0xffff ? 23456 : asn, 2) + field(90, 2) + field(asn, 4) +
                          field(parameter.size(), 1) + parameter);
}

Octets attribute(std::uint8_t code, const Octets& value, std::uint8_t flags) {
    const bool extended = value.size() > 255 || (flags & 0x10U) != 0;
    return field(extended ? flags | 0x10U : flags, 1) + field(code, 1) +
           field(value.size(), extended ? 2 : 1) + value;
}

Octets path_segment(const std::vector<std::uint32_t>& asns, std::size_t width, std::uint8_t type) {
    Octets segment = asns.empty() ? "" : field(type, 1) + field(asns.size(), 1);
    for (const std::uint32_t asn : asns) {
        segment += field(asn, width);
    }
    return segment;
}

Octets nlri(const std::string& prefix) {
    const std::size_t slash = prefix.find('/');
    const std::size_t length = std::stoul(prefix.substr(slash + 1));
    return field(length, 1) + address(prefix.substr(0, slash)).substr(0, (length + 7) / 8);
}

Octets mp_reach(std::uint16_t afi, std::uint8_t safi, const Octets& next_hop, const Octets& routes) {
    return attribute(
        14, field(afi, 2) + field(safi, 1) + field(next_hop.size(), 1) + next_hop + field(0, 1) + routes,
        0x80);
}

Octets mp_unreach(std::uint16_t afi, std::uint8_t safi, const Octets& routes) {
    return attribute(15, field(afi, 2) + field(safi, 1) + routes, 0x80);
}

Octets update(const Octets& attributes, const Octets& announced, const Octets& withdrawn) {
    return message(
        2, field(withdrawn.size(), 2) + withdrawn + field(attributes.size(), 2) + attributes + announced);
}

Octets Announcement::attributes() const {
    return attribute(1, field(0, 1), 0x40) + attribute(2, path, 0x40) +
           (next_hop.empty() ? "" : attribute(3, next_hop, 0x40)) +
           (communities.empty() ? "" : attribute(16, communities)) + extra;
}

Octets tcp_segment(const TcpHeader& header, const Octets& payload) {
    return field(header.source, 2) + field(header.target, 2) + field(header.sequence, 4) +
           field(header.acknowledged, 4) + field((20 + header.options.size()) * 4, 1) +
           field(header.flags, 1) + field(0xffff, 2) + field(0, 4) + header.options + payload;
}

Octets udp_datagram(std::uint16_t source, std::uint16_t target, const Octets& payload) {
    return field(source, 2) + field(target, 2) + field(8 + payload.size(), 2) + field(0, 2) + payload;
}

Octets ip_packet(const Octets& source, const Octets& target, std::uint8_t protocol, const Octets& payload,
                 std::uint16_t fragment, std::uint16_t id) {
    if (source.size() == 16) {
        return field(6U << 28U, 4) + field(payload.size(), 2) + field(protocol, 1) + field(255, 1) + source +
               target + payload;
    }
    return field(0x4500, 2) + field(20 + payload.size(), 2) + field(id, 2) + field(fragment, 2) +
           field(255, 1) + field(protocol, 1) + field(0, 2) + source + target + payload;
}

Octets ether_type_of(const Octets& packet) { return field(view(packet)[0] >> 4U == 6 ? 0x86dd : 0x0800, 2); }

Octets ethernet(const Octets& packet, const Octets& tags) {
    Octets frame =
        field(0x020000000002, 6) + field(0x020000000001, 6) + tags + ether_type_of(packet) + packet;
    frame.resize(std::max<std::size_t>(frame.size(), 60));
    return frame;
}

}  // namespace ectap::test
