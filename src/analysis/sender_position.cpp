#include "analysis/sender_position.hpp"

namespace ectap::analysis {

Asn session_asn(const Direction& direction) noexcept {
    const policy::PeeringRole& role = direction.state->role;
    const RouterFacts& router = direction.sender->facts;
    return role.sender_basis != policy::Basis::inferred || router.owns(role.sender) ? role.sender
                                                                                    : router.asn();
}

SenderPosition locate_sender(const SentRoute& sent) noexcept {
    const policy::PeeringRole& role = sent.direction.state->role;
    const RouterFacts& router = sent.sender().facts;
    const Path& path = sent.attributes.path;
    const Asn asn = session_asn(sent.direction);
    const bool server = role.listed_server || router.role == RouterRole::server;
    if (asn == Asn::unknown || path.first() == Asn::unknown) {
        const bool relays = !path.empty() && (server || router.role == RouterRole::suspected_server);
        return {!relays  ? RouterRole::member
                : server ? RouterRole::server
                         : RouterRole::suspected_server,
                asn};
    }
    const auto own = [&](std::size_t index) { return path.at(index) == asn || router.owns(path.at(index)); };
    std::size_t index = 0;
    // Only a stated AS is trusted so far as to call the ones before it foreign.
    if (!role.listed_server &&
        (role.sender_basis != policy::Basis::inferred || router.basis != policy::Basis::inferred)) {
        while (path.at(index) != Asn::unknown && !own(index)) {
            ++index;
        }
    }
    if (!own(index)) {
        return {RouterRole::server, asn};
    }
    while (own(index)) {
        ++index;
    }
    return {RouterRole::member, asn, index};
}

}  // namespace ectap::analysis
