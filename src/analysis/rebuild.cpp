#include "analysis/rebuild.hpp"

namespace ectap::analysis {
namespace {

using Octets = std::vector<std::uint8_t>;

void put_number(Octets& out, std::uint64_t value, unsigned size) {
    while (size-- > 0) {
        out.push_back(static_cast<std::uint8_t>(value >> (8 * size)));
    }
}

void put_octets(Octets& out, Bytes more) { out.insert(out.end(), more.begin(), more.end()); }

void put_attribute(Octets& out, unsigned flags, unsigned code, Bytes value) {
    const bool extended = value.size() > UINT8_MAX;
    put_number(out, (flags | (extended ? 0x10U : 0U)) << 8U | code, 2);
    put_number(out, value.size(), extended ? 2 : 1);
    put_octets(out, value);
}

Octets encode_path(std::span<const bgp::AsPath::Hop> path) {
    Octets out;
    std::size_t count_at = 0;
    for (const bgp::AsPath::Hop& hop : path) {
        if (out.empty() || hop.starts_segment) {
            put_number(out, static_cast<std::uint64_t>(hop.type) << 8U, 2);
            count_at = out.size() - 1;
        }
        ++out[count_at];
        put_number(out, number(hop.asn), 4);
    }
    return out;
}

Octets encode_reach(bgp::Family family, const bgp::Route& route, const IpAddress& next_hop) {
    const bgp::RouteLayout layout = layout_of(family);
    Octets hop(layout == bgp::RouteLayout::vpn ? 8 : 0);
    if (layout != bgp::RouteLayout::flowspec) {
        const bool mapped = family.afi == 2 || !next_hop.is_v4();
        put_number(hop, next_hop.high(), mapped ? 8 : 0);
        put_number(hop, next_hop.low(), mapped ? 8 : 4);
    }
    Octets out;
    put_number(out, std::uint64_t{family.code()} << 8U | hop.size(), 4);
    put_octets(out, hop);
    out.push_back(0);
    put_octets(out, route.wire);
    return out;
}

}  // namespace

std::string prefix_text(const bgp::RouteKey& route) {
    Octets address;
    put_number(address, route.high, layout_of(route.family()) == bgp::RouteLayout::vpn ? 0 : 8);
    put_number(address, route.low, 8);
    address.resize(route.family().afi == 1 ? 4 : 16);
    return to_string(IpPrefix{IpAddress{address}, static_cast<std::uint8_t>(route.length())});
}

std::vector<std::uint8_t> rebuild_update(bgp::Family family, const bgp::Route& route,
                                         std::span<const bgp::AsPath::Hop> path, const IpAddress& next_hop,
                                         const community::Community& value) {
    constexpr unsigned well_known = 0x40;
    constexpr unsigned optional = 0x80;
    constexpr std::array<std::uint8_t, 1> origin_incomplete{2};
    const bool classic = family == bgp::ipv4_unicast && next_hop.is_v4();
    Octets attributes;
    put_attribute(attributes, well_known, 1, origin_incomplete);
    put_attribute(attributes, well_known, 2, encode_path(path));
    if (classic) {
        put_attribute(attributes, well_known, 3, next_hop.octets());
    } else {
        put_attribute(attributes, optional, 14, encode_reach(family, route, next_hop));
    }
    put_attribute(attributes, optional | well_known, static_cast<unsigned>(value.attribute()),
                  value.octets());

    const Bytes routes = classic ? route.wire : Bytes{};
    const std::size_t length = bgp::header_size + 4 + attributes.size() + routes.size();
    if (length > UINT16_MAX) {
        return {};
    }
    Octets message(bgp::marker_size, 0xff);
    put_number(message, length << 8U | static_cast<unsigned>(bgp::MessageType::update), 3);
    put_number(message, attributes.size(), 4);
    put_octets(message, attributes);
    put_octets(message, routes);
    return message;
}

}  // namespace ectap::analysis
