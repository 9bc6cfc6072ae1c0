#include "ectap/bgp/update.hpp"

namespace ectap::bgp {
namespace {

/// The fields of MP_REACH_NLRI or MP_UNREACH_NLRI (RFC 4760 sections 3 and 4).
struct Multiprotocol {
    Multiprotocol(Bytes value, bool withdrawn) noexcept {
        Cursor cursor{value};
        family = {cursor.u16(), cursor.u8()};
        if (!withdrawn) {
            next_hop = cursor.take(cursor.u8());
            cursor.skip(1);
        }
        routes = cursor.rest();
        whole = cursor.ok();
    }

    Family family;
    Bytes next_hop;
    Bytes routes;
    bool whole = false;
};

bool link_local(const IpAddress& address) noexcept { return address.high() >> 54U == 0x3fa; }

}  // namespace

RouteList Update::mp_list(bool withdrawn) const noexcept {
    const Multiprotocol fields{attribute(withdrawn ? AttributeCode::mp_unreach : AttributeCode::mp_reach),
                               withdrawn};
    return {fields.family, fields.routes, withdrawn};
}

Damage Update::check_multiprotocol() const noexcept {
    for (const AttributeCode code : {AttributeCode::mp_reach, AttributeCode::mp_unreach}) {
        if ((repeated_ & bit(code)) != 0) {
            return Damage::repeated_multiprotocol;
        }
        if (has(code) && !Multiprotocol{attribute(code), code == AttributeCode::mp_unreach}.whole) {
            return Damage::multiprotocol;
        }
    }
    return Damage::none;
}

std::optional<Family> Update::end_of_rib() const noexcept {
    if (damage_ != Damage::none || withdrawn_size_ != 0 || !classic_routes().empty()) {
        return std::nullopt;
    }
    if (present_ == 0) {
        return ipv4_unicast;
    }
    const RouteList list = mp_list(true);
    return present_ == bit(AttributeCode::mp_unreach) && list.bytes.empty() ? std::optional{list.family}
                                                                            : std::nullopt;
}

std::optional<IpAddress> Update::next_hop_like(const IpAddress& neighbour) const noexcept {
    Bytes hops = attribute(AttributeCode::next_hop);
    if (classic_routes().empty()) {
        const Multiprotocol fields{attribute(AttributeCode::mp_reach), false};
        hops = fields.next_hop;
    }
    // A VPN next hop starts with an empty route distinguisher; an IPv6 one may be followed by a link-local
    // one.
    const std::size_t skipped = hops.size() % 12 == 0 ? 8 : 0;
    const std::size_t size = hops.size() < 16 ? 4 : 16;
    for (; hops.size() >= skipped + size; hops = hops.subspan(skipped + size)) {
        const IpAddress hop{hops.subspan(skipped, size)};
        if (hop.known() && hop.is_v4() == neighbour.is_v4() && link_local(hop) == link_local(neighbour)) {
            return hop;
        }
    }
    return std::nullopt;
}

}  // namespace ectap::bgp
