#include "analysis/boundary_verdict.hpp"

#include <algorithm>

#include "ectap/community/fields.hpp"

namespace ectap::analysis {
namespace {

/// A loss shows with the next segment, a KEEPALIVE at the latest. This allows for `since` being rounded down.
constexpr Duration loss_shows_within = std::chrono::seconds{105};

/// Whether two addresses of one AS may be the same router. One that attaches a community does so on every
/// route.
bool may_be_twins(const Router& router, const Router& other) noexcept {
    if (router.facts.identifier != 0 && other.facts.identifier != 0) {
        return router.facts.identifier == other.facts.identifier;
    }
    return router.address.is_v4() != other.address.is_v4() && !router.facts.sent_untagged;
}

class BoundaryRules {
public:
    BoundaryRules(Tables& tables, const BoundaryCase& asked)
        : tables_(tables),
          asked_(asked),
          sent_(asked.sent),
          path_(sent_.attributes.path),
          proof_(tables, sent_, asked.candidate) {}

    [[nodiscard]] Verdict decide() const;

private:
    [[nodiscard]] Verdict of_member(Asn asn, std::size_t own_hops) const;
    [[nodiscard]] Verdict of_server() const;
    [[nodiscard]] Verdict of_suspect() const;
    [[nodiscard]] std::optional<Verdict> attached(Asn asn) const;
    [[nodiscard]] std::optional<Verdict> relayed_from_client() const;
    [[nodiscard]] std::optional<Verdict> leak_by_prepending() const;
    [[nodiscard]] bool names_as_behind(std::size_t own_hops) const;
    [[nodiscard]] bool next_hop_is_behind() const;

    [[nodiscard]] bool was(Ground ground) const noexcept {
        const Verdict* previous = asked_.previous;
        return previous != nullptr && previous->ground == ground &&
               (!previous->source || counts_as_source(*previous->source, *tables_.policy));
    }
    /// A verdict that has been reported is never taken back in order to wait.
    [[nodiscard]] bool may_wait() const noexcept {
        if (was(Ground::waiting)) {
            return asked_.occasion == Occasion::announced || asked_.occasion == Occasion::reviewed;
        }
        return asked_.previous == nullptr && asked_.occasion == Occasion::announced && !is_pin(sent_.key) &&
               tables_.reviews.has_room_to_wait();
    }
    [[nodiscard]] Verdict crossing(Ground ground, Asn asn) const noexcept {
        // The collector, or the peer's policy towards it, may have added what a table dump shows.
        return {Kind::crossing, ground, !sent_.attributes.details.rib_entry, asn, asn};
    }
    [[nodiscard]] static Verdict leak(Ground ground, Asn asn, const std::optional<Source>& source) noexcept {
        return {Kind::leak, ground, true, asn, asn, source};
    }
    [[nodiscard]] Verdict presumed_relay(Ground ground) const noexcept {
        return {Kind::relayed, ground, false, asked_.position.asn, path_.first()};
    }

    Tables& tables_;
    const BoundaryCase& asked_;
    const SentRoute& sent_;
    const Path& path_;
    Proof proof_;
};

Verdict BoundaryRules::decide() const {
    const policy::Crossing crosses = sent_.crossing();
    if (crosses == policy::Crossing::no) {
        return {};
    }
    if (asked_.frozen) {
        const Verdict& previous = *asked_.previous;
        return previous.kind == Kind::leak ? attached(previous.sender).value_or(previous) : previous;
    }
    if (crosses == policy::Crossing::possibly) {
        // The same route with the same path would be one that it passes on inside its AS.
        return proof_.same_route(path_) ? Verdict{} : leak_by_prepending().value_or(Verdict{});
    }
    switch (asked_.position.role) {
    case RouterRole::server:
        return of_server();
    case RouterRole::suspected_server:
        return of_suspect();
    default:
        return of_member(asked_.position.asn, asked_.position.own_hops);
    }
}

Verdict BoundaryRules::of_member(Asn asn, std::size_t own_hops) const {
    const bool aggregate = sent_.attributes.details.aggregator_at < own_hops;
    if (own_hops != 0 && own_hops == path_.size() && !aggregate) {
        return crossing(Ground::originated, asn);
    }
    if (const auto cleared = attached(asn)) {
        return *cleared;
    }
    if (was(Ground::observed) && own_hops != 0) {
        return leak(Ground::observed, asn, asked_.previous->source);
    }
    const auto arrival = own_hops != 0 ? proof_.same_route(path_.from(own_hops)) : std::nullopt;
    if (arrival && !(arrival->behind && may_wait())) {
        return leak(Ground::observed, asn, arrival->source());
    }
    if (aggregate && was(Ground::aggregated)) {
        return leak(Ground::aggregated, asn, asked_.previous->source);
    }
    if (const auto inner = aggregate ? proof_.more_specific() : std::nullopt) {
        return leak(Ground::aggregated, asn, inner->source());
    }
    if (asn != Asn::unknown && names_as_behind(own_hops)) {
        return leak(Ground::inferred, asn, std::nullopt);
    }
    const bool source_expected =
        arrival || tables_.clock.now() < sent_.sender().sent->early_until || was(Ground::waiting);
    return crossing(source_expected && may_wait() ? Ground::waiting : Ground::unproven, asn);
}

std::optional<Verdict> BoundaryRules::attached(Asn asn) const {
    Router& sender = sent_.sender();
    const auto attaches = [this](const Router& router) {
        return router.sent != nullptr &&
               router.sent->attached.include(*asked_.candidate.community, tables_.clock.now());
    };
    // A router that has just been told to stop still has its other routes to correct.
    const bool stands = asked_.occasion != Occasion::announced;
    if (attaches(sender) || (stands && was(Ground::attached))) {
        return crossing(Ground::attached, asn);
    }
    bool by_twin = false;
    tables_.routers.for_each_in_as_of(sender, [&](const Router& other) {
        by_twin = by_twin || (&other != &sender && may_be_twins(sender, other) &&
                              (attaches(other) || (stands && was(Ground::attached_by_twin))));
    });
    return by_twin ? std::optional{crossing(Ground::attached_by_twin, asn)} : std::nullopt;
}

bool BoundaryRules::names_as_behind(std::size_t own_hops) const {
    const Asn named = community::as_field(*asked_.candidate.community).value_or(Asn::unknown);
    if (named == Asn::unknown || named == Asn::trans || named == path_.at(0) ||
        sent_.sender().facts.owns(named)) {
        return false;
    }
    const auto same_administration = [&](Asn own) { return tables_.policy->same_administration(own, named); };
    return path_.from(own_hops).holds(named) &&
           std::ranges::none_of(path_.asns.first(own_hops), same_administration);
}

std::optional<Verdict> BoundaryRules::relayed_from_client() const {
    if (was(Ground::relayed)) {
        Verdict kept = *asked_.previous;
        kept.sender = asked_.position.asn;
        return kept;
    }
    const auto arrival = proof_.from_client();
    if (!arrival) {
        return std::nullopt;
    }
    // The client may be a route server itself, and then the verdict on its route is the best there is.
    const Verdict& client = *arrival->verdict;
    if (client.kind == Kind::relayed && !client.certain && client.ground != Ground::relayed_by_suspect) {
        return std::nullopt;
    }
    const Asn responsible = client.responsible != Asn::unknown ? client.responsible : path_.first();
    return Verdict{Kind::relayed, Ground::relayed, true, asked_.position.asn, responsible, arrival->source()};
}

Verdict BoundaryRules::of_server() const {
    if (const auto relayed = relayed_from_client()) {
        return *relayed;
    }
    const Verdict added = crossing(Ground::added_by_server, asked_.position.asn);
    if (was(Ground::added_by_server)) {
        const bool recent = tables_.clock.now() - asked_.since <= loss_shows_within;
        return recent && proof_.absence_at_client(asked_.since) == Absence::doubted
                   ? presumed_relay(Ground::relayed_unseen)
                   : added;
    }
    if (may_wait() &&
        (was(Ground::waiting) || proof_.absence_at_client(tables_.clock.now()) >= Absence::possible)) {
        return presumed_relay(Ground::waiting);
    }
    const bool waited = was(Ground::waiting) && asked_.occasion == Occasion::wait_over;
    return waited && proof_.absence_at_client(asked_.since) == Absence::shown
               ? added
               : presumed_relay(Ground::relayed_unseen);
}

// A sender that took in a route and sends it with one more AS in front is a member of that AS.
std::optional<Verdict> BoundaryRules::leak_by_prepending() const {
    if (was(Ground::observed) && asked_.previous->sender == path_.first()) {
        return attached(path_.first()).value_or(*asked_.previous);
    }
    const auto arrival =
        path_.first() != Asn::unknown ? proof_.same_route(path_.behind_first()) : std::nullopt;
    if (!arrival) {
        return std::nullopt;
    }
    const NextHop hop = sent_.attributes.details.next_hop;
    if (hop != next_hop_of(sent_.sender().address) &&
        hop != tables_.routes[arrival->route].attributes->view().details.next_hop) {
        return std::nullopt;
    }
    return attached(path_.first()).value_or(leak(Ground::observed, path_.first(), arrival->source()));
}

// A route server's next hop is a router of the first AS. One of a later AS shows that a member kept it.
bool BoundaryRules::next_hop_is_behind() const {
    constexpr std::size_t most_hops = 12;
    const Path behind = path_.behind_first();
    const auto is_next_hop = [this](const Router* router) {
        return next_hop_of(router->address) == sent_.attributes.details.next_hop;
    };
    for (Path rest = behind; rest.first() != Asn::unknown && behind.size() - rest.size() < most_hops;
         rest = rest.behind_first()) {
        if (std::ranges::any_of(tables_.routers.of_as(rest.first()), is_next_hop)) {
            return true;
        }
    }
    return false;
}

Verdict BoundaryRules::of_suspect() const {
    if (const auto relayed = relayed_from_client()) {
        return *relayed;
    }
    if (const auto leaked = leak_by_prepending()) {
        return *leaked;
    }
    if (names_as_behind(path_.size() - path_.behind_first().size()) && next_hop_is_behind()) {
        return leak(Ground::inferred, path_.first(), std::nullopt);
    }
    return presumed_relay(Ground::relayed_by_suspect);
}

}  // namespace

Verdict boundary_verdict(Tables& tables, const BoundaryCase& asked) {
    return BoundaryRules{tables, asked}.decide();
}

}  // namespace ectap::analysis
