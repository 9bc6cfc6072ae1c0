#include <algorithm>

#include "net/dissector.hpp"
#include "net/filter.hpp"

namespace ectap::net {

Outcome Dissector::frame(const Packet& packet) noexcept {
    missing_ = packet.wire_length - std::min(packet.wire_length, packet.captured);
    segment_.wrapped = false;
    Cursor in{packet.bytes()};
    const auto typed_header = [&](std::size_t type_at, std::size_t size) {
        in.skip(type_at);
        const std::uint16_t type = in.u16();
        in.skip(size - type_at - 2);
        return by_ether_type(type, in);
    };
    switch (packet.link) {
    case LinkType::ethernet:
        return ethernet(in);
    case LinkType::linux_cooked:
        return typed_header(14, 16);
    case LinkType::linux_cooked_v2:
        return typed_header(0, 20);
    case LinkType::cisco_hdlc:
        return typed_header(2, 4);
    case LinkType::loopback:
    case LinkType::loopback_openbsd:
        in.skip(4);  // The family's number depends on the system; the IP version does not.
        return ip(in);
    case LinkType::raw:
    case LinkType::raw_bsd:
    case LinkType::raw_openbsd:
    case LinkType::ipv4:
    case LinkType::ipv6:
        return ip(in);
    case LinkType::ppp_hdlc:
        // Cisco's framing shares this link type, and differs in its address octet.
        return !in.empty() && (in.rest()[0] & 0x7fU) == 0x0f ? typed_header(2, 4) : ppp(in);
    case LinkType::ppp:
        return ppp(in);
    case LinkType::frame_relay:
        return frame_relay(in);
    case LinkType::juniper_ethernet:
        return juniper(in);
    }
    return Outcome::unknown_link;
}

Outcome Dissector::ethernet(Cursor in) noexcept {
    in.skip(12);
    const std::uint16_t type = in.u16();
    return by_ether_type(type, in);
}

Outcome Dissector::by_ether_type(std::uint16_t type, Cursor in) noexcept {
    constexpr unsigned max_tags = 8;
    for (unsigned tags = 0; tags <= max_tags; ++tags) {
        switch (type) {
        case ether_type::ipv4:
        case ether_type::ipv6:
            return ip(in);
        case ether_type::mpls:
        case ether_type::mpls_multicast:
            return mpls(in);
        case ether_type::vlan:
        case ether_type::service_vlan:
        case ether_type::old_service_vlan:
            in.skip(2);
            type = in.u16();
            break;
        default:
            return in.ok() ? Outcome::other : ran_out();
        }
    }
    return Outcome::too_deep;
}

// RFC 1661 and RFC 1662: the address and control octets, and half of the protocol, may be left out.
Outcome Dissector::ppp(Cursor in) noexcept {
    if (in.size() >= 2 && load_be16(in.rest().data()) == 0xff03) {
        in.skip(2);
    }
    const unsigned first = in.u8();
    switch ((first & 1U) != 0 ? first : first << 8U | in.u8()) {
    case 0x0021:
    case 0x0057:
        return ip(in);
    case 0x0281:
        return mpls(in);
    default:
        return in.ok() ? Outcome::other : ran_out();
    }
}

// After the address comes either RFC 2427's control octet and NLPID, or Cisco's bare EtherType.
Outcome Dissector::frame_relay(Cursor in) noexcept {
    while (in.ok() && (in.u8() & 1U) == 0) {
    }
    const std::uint16_t type = in.u16();
    if (type >> 8U != 0x03) {
        return by_ether_type(type, in);
    }
    const unsigned nlpid = (type & 0xffU) != 0 ? type & 0xffU : in.u8();
    if (nlpid == 0x80) {
        in.skip(3);
        const std::uint16_t snap_type = in.u16();
        return by_ether_type(snap_type, in);
    }
    return nlpid == 0xcc || nlpid == 0x8e ? ip(in) : Outcome::other;
}

Outcome Dissector::juniper(Cursor in) noexcept {
    constexpr std::uint32_t magic = 0x4d4743;
    constexpr std::uint32_t has_extensions = 0x80;
    constexpr std::uint32_t no_link_header = 0x02;
    const std::uint32_t head = in.u32();
    if (head >> 8U != magic) {
        return Outcome::malformed;
    }
    if ((head & has_extensions) != 0) {
        in.skip(in.u16());
    }
    if ((head & no_link_header) == 0) {
        return ethernet(in);
    }
    in.skip(4);
    return ip(in);
}

}  // namespace ectap::net
