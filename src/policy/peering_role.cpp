#include "policy/peering_role.hpp"

#include <algorithm>

namespace ectap::policy {
namespace {

struct End {
    Asn asn = Asn::unknown;
    Basis basis = Basis::inferred;
    bool listed_server = false;
};

End identify(const IpAddress& ip, Asn shown, bool seen, const policy::Policy& policy) noexcept {
    const Asn stated = seen ? shown : policy.asn_of(ip);
    const bool listed_server = policy.is_route_server(ip, stated);
    if (stated != Asn::unknown) {
        return {stated, seen ? Basis::seen : Basis::configured, listed_server};
    }
    // The first AS in a route server's paths is a client's.
    return {listed_server ? Asn::unknown : shown, Basis::inferred, listed_server};
}

}  // namespace

bool on_lan(const DirectionKey& direction, const policy::Policy& policy) noexcept {
    const auto inside = [&policy](const IpAddress& ip) { return !ip.known() || policy.on_lan(ip); };
    return !policy.has_lan() || (inside(direction.sender.ip) && inside(direction.receiver.ip));
}

PeeringRole peering_role(const DirectionKey& direction, const bgp::DirectionFacts& facts,
                         const policy::Policy& policy) noexcept {
    using policy::SessionType;
    const End sender = identify(direction.sender.ip, facts.sender_asn, facts.sender_asn_seen, policy);
    const End receiver = identify(direction.receiver.ip, facts.receiver_asn, facts.receiver_asn_seen, policy);
    PeeringRole role{.sender = sender.asn,
                     .receiver = receiver.asn,
                     .basis = std::min(sender.basis, receiver.basis),
                     .server = facts.route_server,
                     .on_lan = on_lan(direction, policy)};
    if (sender.listed_server) {
        role.server = bgp::ServerRole::yes;
    } else if (sender.basis == Basis::configured) {
        role.server = bgp::ServerRole::no;
    }

    const bool both_known = sender.asn != Asn::unknown && receiver.asn != Asn::unknown;
    if (both_known && (sender.asn == receiver.asn || policy.same_administration(sender.asn, receiver.asn))) {
        role.type = SessionType::internal;
    } else if (role.basis != Basis::inferred || sender.listed_server) {
        role.type = SessionType::external;
    } else if (facts.boundary != bgp::Boundary::unknown) {
        role.type = facts.boundary == bgp::Boundary::external ? SessionType::external : SessionType::internal;
        if (role.type == SessionType::internal && sender.asn != Asn::unknown) {
            role.doubted_width = facts.encoding.width;
        }
    }
    return role;
}

bool crosses_boundary(const PeeringRole& role, const bgp::Update& update) noexcept {
    if (bgp::inside_confederation(update)) {
        return false;
    }
    // A speaker puts its own AS first only for an external peer.
    if (role.doubted_width && bgp::first_as(update, *role.doubted_width) == role.sender) {
        return true;
    }
    return role.type ? *role.type == policy::SessionType::external
                     : !update.has(bgp::AttributeCode::local_pref);
}

}  // namespace ectap::policy
