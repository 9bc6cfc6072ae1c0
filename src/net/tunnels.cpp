#include "net/dissector.hpp"
#include "net/filter.hpp"

namespace ectap::net {
namespace {

/// A MAC address may start with 4 or 6 too, so the length must also agree, give or take padding and FCS.
bool looks_like_ip(Bytes bytes, std::size_t size) noexcept {
    constexpr std::size_t slack = 32;
    if (bytes.size() < 6) {
        return true;
    }
    const unsigned version = bytes[0] >> 4U;
    const std::size_t length = version == 4 ? load_be16(&bytes[2]) : 40U + load_be16(&bytes[4]);
    return (version == 4 || version == 6) && length <= size && size - length <= slack;
}

bool known_ether_type_at(Bytes bytes, std::size_t at) noexcept {
    const std::uint16_t type = bytes.size() >= at + 2 ? load_be16(&bytes[at]) : std::uint16_t{0};
    return type == ether_type::ipv4 || type == ether_type::ipv6 || type == ether_type::vlan ||
           type == ether_type::service_vlan;
}

}  // namespace

bool Dissector::enter_tunnel() noexcept {
    if (tunnels_left_ == 0) {
        return false;
    }
    --tunnels_left_;
    segment_.wrapped = true;
    return true;
}

// Nothing in a label stack says what follows it: IP, or an Ethernet pseudowire with or without a control
// word.
Outcome Dissector::mpls(Cursor in) noexcept {
    constexpr std::uint32_t bottom_of_stack = 0x100;
    while (in.ok() && (in.u32() & bottom_of_stack) == 0) {
    }
    segment_.wrapped = true;
    const Bytes rest = in.rest();
    if (looks_like_ip(rest, rest.size() + missing_)) {
        return ip(in);
    }
    const bool control_word = rest[0] >> 4U == 0 && known_ether_type_at(rest, 16);
    if (!control_word && !known_ether_type_at(rest, 12)) {
        return ip(in);
    }
    in.skip(control_word ? 4 : 0);
    return enter_tunnel() ? ethernet(in) : Outcome::too_deep;
}

// RFC 2784 and RFC 2890; ERSPAN as in draft-foschiano-erspan-03.
Outcome Dissector::gre(Cursor in) noexcept {
    constexpr unsigned has_checksum = 0x8000;
    constexpr unsigned has_key = 0x2000;
    constexpr unsigned has_sequence = 0x1000;
    constexpr unsigned routing_or_version = 0x4007;
    const unsigned flags = in.u16();
    const std::uint16_t type = in.u16();
    if ((flags & routing_or_version) != 0) {
        return Outcome::other;
    }
    for (const unsigned field : {has_checksum, has_key, has_sequence}) {
        in.skip((flags & field) != 0 ? 4 : 0);
    }
    if (!enter_tunnel()) {
        return Outcome::too_deep;
    }
    switch (type) {
    case ether_type::bridged:
        return ethernet(in);
    case ether_type::erspan_1_or_2:
        in.skip((flags & has_sequence) != 0 ? 8 : 0);  // Type I has neither a sequence number nor a header.
        return ethernet(in);
    case ether_type::erspan_3: {
        in.skip(10);
        const unsigned bits = in.u16();
        in.skip((bits & 1U) != 0 ? 8 : 0);
        return (bits >> 10U & 0x1fU) == 2 ? ip(in) : ethernet(in);
    }
    default:
        return by_ether_type(type, in);
    }
}

// VXLAN, RFC 7348.
Outcome Dissector::udp(Cursor in) noexcept {
    constexpr std::uint8_t has_identifier = 0x08;
    in.skip(2);
    const std::uint16_t port = in.u16();
    if (port != vxlan_port && port != linux_vxlan_port) {
        return in.ok() ? Outcome::other : ran_out();
    }
    in.skip(4);
    const std::uint8_t flags = in.u8();
    in.skip(7);
    if ((flags & has_identifier) == 0) {
        return in.ok() ? Outcome::other : ran_out();
    }
    return enter_tunnel() ? ethernet(in) : Outcome::too_deep;
}

}  // namespace ectap::net
