#include "verdict/judge.hpp"

#include <bit>

namespace ectap::verdict {
namespace {

using namespace std::chrono_literals;
using Type = Proof::Type;

/// RFC 6996.
bool is_private(Asn asn) noexcept {
    return (number(asn) >= 64512 && number(asn) < 65535) ||
           (number(asn) >= 4'200'000'000 && number(asn) < UINT32_MAX);
}

/// With no OPEN and no member list, only a route that was seen to arrive can settle what the sender is.
bool may_be_member(const Announcement& route) noexcept { return route.role != RouterRole::server; }
bool may_be_server(const Announcement& route) noexcept {
    return route.role != RouterRole::member || route.crosses == policy::Crossing::possibly ||
           route.asn_is_guess;
}
bool is_undecided(const Announcement& route) noexcept {
    return route.role == RouterRole::suspected_server || route.crosses == policy::Crossing::possibly;
}

// Rule 4: as-override, and private AS numbers removed or replaced. A private one may have been either, so
// every reading is followed at once. Bit N stands for one that has dropped N hops so far.
bool is_rewritten(const Announcement& route, const Path& came, const Surroundings& lan) {
    const Path left = route.path.from(route.own_hops);
    std::size_t spare_own_hops = route.own_hops - 1;
    // A router that has just removed a private AS number would not keep the next.
    constexpr std::size_t keeping = 0;
    constexpr std::size_t removing = 1;
    std::array<std::uint64_t, 2> readings{1, 0};
    for (std::size_t index = 0; index < came.size() && (readings[keeping] | readings[removing]) != 0;
         ++index) {
        const Asn hop = came.at(index);
        std::array<std::uint64_t, 2> next{};
        for (const std::size_t mode : {keeping, removing}) {
            for (std::uint64_t rest = readings[mode]; rest != 0 && hop != Asn::unknown; rest &= rest - 1) {
                const std::uint64_t reading = rest & -rest;
                const std::size_t matched = index - static_cast<std::size_t>(std::countr_zero(reading));
                next[keeping] |=
                    hop == left.at(matched) && !(mode == removing && is_private(hop)) ? reading : 0;
                next[mode] |= route.is_senders(left.at(matched)) ? reading : 0;
                if (is_private(hop)) {
                    next[removing] |= reading << 1U;
                } else if (matched == 0 && spare_own_hops != 0 && lan.was_sent_to(hop)) {
                    --spare_own_hops;
                    next[mode] |= reading << 1U;
                }
            }
        }
        readings = next;
    }
    const std::size_t dropped = came.size() - left.size();
    return !came.empty() && dropped < 64 && ((readings[keeping] | readings[removing]) >> dropped & 1U) != 0;
}

Type fit_for_member(const Announcement& route, Asn named, const Arrival& source, const Surroundings& lan) {
    if (source.more_specific) {
        return route.is_aggregate() ? Type::aggregated : Type::none;
    }
    if (route.own_hops == 0) {
        return Type::none;
    }
    if (!source.path.empty() && source.path == route.path.from(route.own_hops)) {
        return Type::passed_on;
    }
    return is_rewritten(route, source.path, lan) || names_another_as(route, named, lan.policy)
               ? Type::rewritten
               : Type::none;
}

// Rule 5: a server may repeat its client's AS, and may give a next hop that is no other router's.
bool fits_for_server(const Announcement& route, const Arrival& source, const Surroundings& lan) {
    const NextHop hop = route.details.next_hop;
    const bool other_routers = hop != source.next_hop && source.next_hop != NextHop::none &&
                               hop != lan.senders_address && lan.is_a_router(hop);
    return !source.more_specific && !other_routers && source.path.at(0) == route.path.at(0) &&
           source.path.behind_first() == route.path.behind_first();
}

bool names_as_behind(const Announcement& route, Asn named, const policy::Policy& policy) {
    return route.asn != Asn::unknown && names_another_as(route, named, policy) &&
           route.path.from(route.own_hops).holds(named);
}

// Rule 17.
Cause cause_of(const Announcement& route, Asn named, const Proof& proof, const SenderFacts& facts) noexcept {
    if (facts.attaches_until >= route.left || (named != Asn::unknown && route.is_senders(named))) {
        return Cause::probably_attached;
    }
    if (facts.leaks_until >= route.left) {
        return Cause::probably_passed_on;
    }
    return proof.type == Type::clean || is_varied(facts.varied_since, route.left) ? Cause::probably_attached
                                                                                  : Cause::unknown;
}

Verdict crossing(const Announcement& route, Reason reason, Cause cause) noexcept {
    // Rule 19: the router that made a table dump may have added what it shows.
    return {Kind::crossing, reason, cause, !route.details.rib_entry, route.asn, route.asn};
}

Verdict of_server(const Announcement& route, const Proof& proof) noexcept {
    const Asn server = route.role == RouterRole::member ? Asn::unknown : route.asn;
    // Rule 9.
    if (proof.type == Type::relayed) {
        const Asn client = proof.responsible != Asn::unknown ? proof.responsible : route.path.first();
        return {Kind::relayed, Reason::relayed, Cause::none, !route.details.rib_entry, server, client};
    }
    // Rule 10.
    if (proof.type == Type::clean && route.role == RouterRole::server) {
        return crossing(route, Reason::added_by_server, Cause::attached);
    }
    // Rule 11.
    const Reason reason =
        route.role == RouterRole::server ? Reason::relayed_unseen : Reason::relayed_by_suspect;
    return {Kind::relayed, reason, Cause::none, false, server, route.path.first()};
}

Verdict of_member(const Announcement& route, Asn named, const Proof& proof, const SenderFacts& facts,
                  const policy::Policy& policy) {
    const auto leak = [&route](Reason reason) {
        return Verdict{Kind::leak, reason, Cause::none, true, route.asn, route.asn};
    };
    const bool foreign_value = names_another_as(route, named, policy);
    // Rule 12.
    if (route.is_own() && !foreign_value && !proof.has_source()) {
        return crossing(route, Reason::own_route, Cause::attached);
    }
    // Rule 13.
    if (facts.attaches_until >= route.left) {
        return crossing(route, Reason::attaches, Cause::probably_attached);
    }
    // Rule 14. Where nothing is left of the path, the route may also be the sender's own.
    if (proof.type == Type::passed_on ||
        (proof.type == Type::rewritten && (!route.is_own() || foreign_value))) {
        return leak(Reason::observed);
    }
    if (proof.type == Type::aggregated) {
        return leak(Reason::aggregated);
    }
    // Rule 15.
    if (names_as_behind(route, named, policy)) {
        return leak(Reason::inferred);
    }
    // Rule 16.
    return crossing(route, Reason::unproven, cause_of(route, named, proof, facts));
}

Verdict across_a_boundary(const Announcement& route, Asn named, const Proof& proof, const SenderFacts& facts,
                          const policy::Policy& policy) {
    // Rule 20: what the sender did with a route settles what it is.
    if (is_undecided(route) && proof.type != Type::relayed) {
        const Announcement members = route.as_a_members();
        if (proof.has_source() || (route.role == RouterRole::suspected_server && facts.next_hop_is_behind &&
                                   names_as_behind(members, named, policy))) {
            return of_member(members, named, proof, facts, policy);
        }
    }
    // Rule 8.
    if (route.crosses != policy::Crossing::yes) {
        return {};
    }
    return route.role != RouterRole::member || proof.type == Type::relayed
               ? of_server(route, proof)
               : of_member(route, named, proof, facts, policy);
}

}  // namespace

// Rules 2 and 3.
bool stood_when(const ArrivalTimes& source, Instant left) noexcept {
    constexpr Duration reordering = 250ms;  // A mirror reorders frames by less.
    const bool in_time = source.seen <= left + port_lag;
    const bool unseen_before = source.blind.from <= left && source.seen <= source.blind.until;
    return (in_time || unseen_before) && source.first_loss >= left - reordering;
}

Type fit_of(const Announcement& route, Asn named, const Arrival& source, const Surroundings& lan) {
    if (may_be_server(route) && fits_for_server(route, source, lan)) {
        return Type::relayed;
    }
    if (!is_undecided(route)) {
        return may_be_member(route) ? fit_for_member(route, named, source, lan) : Type::none;
    }
    // Only a plain case shows that an undecided sender is a member.
    const NextHop hop = route.details.next_hop;
    const bool prepended = !source.more_specific && route.path.first() != Asn::unknown &&
                           !source.path.empty() && source.path == route.path.behind_first();
    return prepended && (hop == lan.senders_address || (hop == source.next_hop && lan.is_a_router(hop)))
               ? Type::passed_on
               : Type::none;
}

bool still_applies(const Announcement& route, const Proof& proof, const policy::Policy& policy) noexcept {
    if (!proof.has_source()) {
        return true;
    }
    const Source& source = proof.source;
    const bool siblings = source.sender != source.receiver && source.sender != Asn::unknown &&
                          source.receiver != Asn::unknown &&
                          policy.same_administration(source.sender, source.receiver);
    return (proof.type == Type::relayed ? may_be_server(route) : may_be_member(route)) && !siblings &&
           policy::on_lan(source.direction, policy);
}

// Rule 6.
bool outlasts_a_new_announcement(bool source_stands, Instant source_ended, Instant left) noexcept {
    return source_stands || source_ended >= left - router_lag;
}

// Rule 7. A loss shows with the next segment, a KEEPALIVE at the latest.
bool spoils_clean(Instant loss, Instant left) noexcept { return loss <= left + 90s + port_lag; }

// Rule 13.
Instant attaches_until(Instant ended, bool replaced) noexcept {
    return ended + (replaced ? router_lag : 24h);
}

// Rule 17.
bool is_varied(Instant varied_since, Instant left) noexcept { return varied_since >= left - 24h; }

bool names_another_as(const Announcement& route, Asn named, const policy::Policy& policy) noexcept {
    const auto is_ours = [&](Asn own) { return own == named || policy.same_administration(own, named); };
    return named != Asn::unknown && named != Asn::trans && !route.is_senders(named) &&
           std::ranges::none_of(route.path.asns.first(route.own_hops), is_ours);
}

Verdict judge(const Announcement& route, const Candidate& candidate, const Proof& proof,
              const SenderFacts& facts, const policy::Policy& policy) {
    if (candidate.kind == Kind::crossing) {
        return across_a_boundary(route, candidate.named, proof, facts, policy);
    }
    bool certain = !route.details.rib_entry;
    // Rule 18: a transitive community may come from any network of the path.
    if (candidate.kind == Kind::unassigned_type) {
        if (route.crosses != policy::Crossing::yes) {
            return {};
        }
        certain = certain && (route.is_own() || !candidate.community->transitive());
    }
    const bool has_rule = candidate.kind != Kind::rule || candidate.rule != nullptr;
    return has_rule ? Verdict{candidate.kind, Reason::evident, Cause::none, certain, route.asn, route.asn}
                    : Verdict{};
}

}  // namespace ectap::verdict
