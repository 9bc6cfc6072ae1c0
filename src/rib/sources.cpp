#include "rib/sources.hpp"

namespace ectap::rib {
namespace {

using peering::next_hop_of;
using peering::NextHop;
using peering::RouterRole;

/// Whether two addresses of one AS may be the same router. One that attaches a community does so on every
/// route.
bool may_be_twins(const Router& router, const Router& other) noexcept {
    if (router.facts.identifier != 0 && other.facts.identifier != 0) {
        return router.facts.identifier == other.facts.identifier;
    }
    return router.address.is_v4() != other.address.is_v4() && !router.facts.sent_untagged;
}

/// Its next hop is the exchange's blackhole address, which says nothing of who sent it.
bool is_blackhole(const SentRoute& sent) noexcept {
    return sent.attributes.details.blackhole || sent.key.length() == (sent.family().afi == 1 ? 32 : 128);
}

}  // namespace

// Over all path identifiers, few sets are distinct.
Sources::Sets Sources::receivers_of(const Subject& subject) const {
    Sets sets;
    for (const RouteId id : subject.entries) {
        if (routes_.classification(id).sender == &subject.sent.sender() &&
            routes_[id].attributes->path() == subject.sent.attributes.path) {
            sets.emplace(routes_[id].receivers, id);
        }
    }
    return sets;
}

// Two routers seldom have more than one session, so those are tried before a large set is gone through.
absl::InlinedVector<Receiver, 2> Sources::towards(RouteId id, const Router& router) const {
    const Receivers all = routes_.receivers(id);
    absl::InlinedVector<Receiver, 2> found;
    if (all.size() > 2) {
        peering::Session* session =
            sessions_.between(routes_.classification(id).sender->address, router.address);
        for (std::size_t tried = 0; session != nullptr && tried < all.size();
             session = session->older, ++tried) {
            for (Direction& direction : session->directions) {
                if (const auto epoch = direction.receiver == &router ? all.find(direction) : std::nullopt) {
                    found.push_back({&direction, *epoch});
                }
            }
        }
        if (session == nullptr) {
            return found;
        }
        found.clear();
    }
    std::ranges::copy_if(all, std::back_inserter(found),
                         [&router](const Receiver& each) { return each.direction->receiver == &router; });
    return found;
}

void Sources::consider(const Subject& subject, Found found, const Router& receiver, Found& best) const {
    const Route& route = routes_[found.route];
    const auto rank = [](const Found& each) {
        return std::tie(each.behind, each.type, each.direction->key.sender.ip,
                        each.direction->key.receiver.ip, each.direction->serial, each.route);
    };
    for (const Receiver& each : towards(found.route, receiver)) {
        const peering::Sight& sight = each.direction->state->sight;
        verdict::ArrivalTimes times{route.attributes->sent(), sight.blind(),
                                    sight.first_loss_after(each.epoch)};
        if (each.direction->unheard || ended_table(*each.direction, each.epoch, route.key) != nullptr ||
            !stood_when(times, subject.route.left)) {
            continue;
        }
        // A hole that is still open may turn out to be a loss.
        times.first_loss = each.direction->state->behind_since;
        found.behind = !stood_when(times, subject.route.left);
        found.direction = each.direction;
        if (best.direction == nullptr || rank(found) < rank(best)) {
            best = found;
        }
    }
}

Sources::Found Sources::find(const Subject& subject, const Candidate& candidate,
                             std::span<const RouteId> among) const {
    Found best;
    Router& sender = subject.sent.sender();
    const auto is_a_router = [this](NextHop hop) { return routers_.is_a_router(hop); };
    std::optional<Sets> receivers;
    const auto has_it = [&](const Router* peer) {
        if (!receivers) {
            receivers = receivers_of(subject);
        }
        return std::ranges::any_of(*receivers,
                                   [&](const auto& set) { return !towards(set.second, *peer).empty(); });
    };
    const auto sent_to = [&](Asn asn) {
        return subject.sent.direction.state->role.receiver == asn ||
               std::ranges::any_of(routers_.of_as(asn), has_it);
    };
    for (const RouteId id : among) {
        const Classification& classification = routes_.classification(id);
        const Outcome* outcome = classification.is_source && classification.sender != &sender
                                     ? classification.find(candidate)
                                     : nullptr;
        const Route& route = routes_[id];
        if (outcome == nullptr || !outcome->verdict.is_finding() || !route.attributes->details().has_path) {
            continue;
        }
        const Proof::Type type = fit_of(subject.route, candidate.named,
                                        {route.attributes->path(), route.attributes->details().next_hop,
                                         route.key.length() > subject.sent.key.length()},
                                        {subject.policy, next_hop_of(sender.address), is_a_router, sent_to});
        // A server's client may be a server itself, and then the verdict on its route is the best there is.
        if (type != Proof::Type::none &&
            (type != Proof::Type::relayed || outcome->verdict.reason != verdict::Reason::relayed_unseen)) {
            routers_.for_each_in_as_of(sender, [&](const Router& receiver) {
                consider(subject, {.type = type, .route = id, .verdict = &outcome->verdict}, receiver, best);
            });
        }
    }
    return best;
}

Proof Sources::proof_of(const Found& found) const noexcept {
    return {found.type,
            true,
            found.type == Proof::Type::relayed ? found.verdict->responsible : Asn::unknown,
            {found.direction->key, found.verdict->sender, found.direction->state->role.receiver},
            found.type == Proof::Type::aggregated ? routes_[found.route].key : bgp::RouteKey{}};
}

std::pair<RouteId, Direction*> Sources::find_again(const bgp::RouteKey& key, const Candidate& candidate,
                                                   const Proof& proof) const {
    const Router* receiver = routers_.find(proof.source.direction.receiver.ip);
    const bgp::RouteKey& prefix = proof.type == Proof::Type::aggregated ? proof.more_specific : key;
    std::pair<RouteId, Direction*> found{};
    if (receiver == nullptr || is_placeholder(prefix)) {
        return found;
    }
    Entries entries;
    routes_.of_prefix(prefix, entries);
    for (const RouteId id : entries) {
        const Classification& classification = routes_.classification(id);
        if (classification.sender->address != proof.source.direction.sender.ip ||
            classification.find(candidate) == nullptr) {
            continue;
        }
        for (const Receiver& each : towards(id, *receiver)) {
            if (ended_table(*each.direction, each.epoch, prefix) == nullptr &&
                (found.second == nullptr ||
                 std::pair{id, each.direction->serial} < std::pair{found.first, found.second->serial})) {
                found = {id, each.direction};
            }
        }
    }
    return found;
}

bool Sources::outlasts(const SentRoute& sent, const Candidate& candidate, const Proof& proof) const {
    const Instant left = sent.attributes.sent;
    const auto last_end = [&](const IpAddress& router, const bgp::RouteKey& key) {
        return ends_.last(router, key, *candidate.community, left - verdict::router_lag);
    };
    Instant ended = Instant::min();
    if (proof.type != Proof::Type::aggregated) {
        ended = last_end(proof.source.direction.sender.ip, sent.key);
    } else {
        // The proof names only one of the more specific routes.
        routers_.for_each_in_as_of(sent.sender(), [&](const Router& receiver) {
            ended = std::max(ended, last_end(receiver.address, RecentEnds::any_received));
        });
    }
    const bool stands = !proof.is_traceable || find_again(sent.key, candidate, proof).second != nullptr;
    return verdict::outlasts_a_new_announcement(stands, ended, left);
}

Sources::Absence Sources::sight_of(const Subject& subject, std::span<Router* const> neighbours,
                                   bool& unsettled) const {
    constexpr std::size_t most_compared = 64;
    const SentRoute& sent = subject.sent;
    const Router& sender = sent.sender();
    const NextHop hop = sent.attributes.details.next_hop;
    const bool is_server = subject.route.role == RouterRole::server;
    const bool any_will_do =
        !is_server || hop == NextHop::none || hop == next_hop_of(sender.address) || is_blackhole(sent);
    Absence absence{.possible = true, .shown = true};
    bool neighbour_seen = false;
    std::size_t compared = 0;
    const auto compare = [&](const Router& neighbour, const Router& receiver) {
        const peering::Session* session = sessions_.between(neighbour.address, receiver.address);
        for (++compared; session != nullptr && ++compared <= most_compared; session = session->older) {
            if (session->phase >= peering::Session::Phase::closed) {
                continue;
            }
            const Direction& direction =
                session->directions[session->directions[0].sender == &neighbour ? 0 : 1];
            absence.possible &= session->followed() && direction.is_seen_whole(sent.family()) &&
                                direction.facts.boundary != bgp::Boundary::internal;
            absence.shown &= (direction.facts.maybe_stale & bgp::bit_of(sent.family())) == 0;
            unsettled |= direction.behind;
            // Another router of that AS may have a session that the tap does not see.
            neighbour_seen |= (&receiver == &sender || !is_server) &&
                              (any_will_do || hop == next_hop_of(neighbour.address));
        }
    };
    for (const Router* neighbour : neighbours) {
        routers_.for_each_in_as_of(sent.sender(), [&](const Router& receiver) {
            if (compared <= most_compared &&
                (hop == NextHop::none || receiver.address.is_v4() == sender.address.is_v4())) {
                compare(*neighbour, receiver);
            }
        });
    }
    counters_.add(Count::evidence_limits, compared > most_compared && is_server ? 1 : 0);
    return absence.possible && neighbour_seen && compared <= most_compared ? absence : Absence{};
}

Sources::Absence Sources::absence(const Subject& subject, const Candidate& candidate, Instant now,
                                  bool complete) const {
    const std::span<Router* const> neighbours = routers_.of_as(subject.route.neighbour());
    // Workers do not report what siblings send one another.
    if (neighbours.empty() ||
        subject.policy.same_administration(subject.route.neighbour(), subject.route.asn)) {
        return {};
    }
    bool unsettled = !complete;
    Absence absence = sight_of(subject, neighbours, unsettled);
    if (!absence.shown) {
        return absence;
    }
    // Even a route that proves nothing leaves the neighbour in doubt.
    for (const RouteId id : subject.entries) {
        const Classification& classification = routes_.classification(id);
        const bool is_passed_on = subject.route.role == RouterRole::server &&
                                  routes_[id].attributes->path().first() == subject.route.neighbour();
        if ((is_passed_on || classification.sender->facts.owns(subject.route.neighbour())) &&
            classification.find(candidate) != nullptr) {
            routers_.for_each_in_as_of(subject.sent.sender(), [&](const Router& receiver) {
                absence.shown &= towards(id, receiver).empty();
            });
        }
    }
    Instant doubt_ends =
        unsettled ? std::chrono::ceil<std::chrono::duration<std::int64_t, std::ratio<5>>>(now + Duration{1})
                  : now;
    for (const Router* neighbour : neighbours) {
        const Instant ended =
            ends_.last(neighbour->address, subject.sent.key, *candidate.community, now - verdict::router_lag);
        doubt_ends = std::max(doubt_ends, ended + verdict::router_lag);
        if (neighbour->unseen_routes_ended > subject.route.left) {
            doubt_ends = std::max(doubt_ends, neighbour->unseen_routes_ended + verdict::router_lag);
        }
    }
    if (absence.shown && doubt_ends > now) {
        absence = {.possible = true, .retry = doubt_ends};
    }
    return absence;
}

// A route server's next hop is a router of the first AS. One of a later AS shows that a member kept it.
bool Sources::next_hop_is_behind(const verdict::Announcement& route) const {
    constexpr std::size_t most_hops = 12;
    const Path behind = route.path.behind_first();
    const auto is_next_hop = [&](const Router* router) {
        return next_hop_of(router->address) == route.details.next_hop;
    };
    for (Path rest = behind; rest.first() != Asn::unknown && behind.size() - rest.size() < most_hops;
         rest = rest.behind_first()) {
        if (std::ranges::any_of(routers_.of_as(rest.first()), is_next_hop)) {
            return true;
        }
    }
    return false;
}

verdict::SenderFacts Sources::facts(const Subject& subject, const Candidate& candidate) const {
    verdict::SenderFacts facts{.next_hop_is_behind = subject.route.role == RouterRole::suspected_server &&
                                                     next_hop_is_behind(subject.route)};
    Router& sender = subject.sent.sender();
    routers_.for_each_in_as_of(sender, [&](const Router& router) {
        const auto* kind = router.habits != nullptr
                               ? router.habits->find(candidate.community->type_code(), candidate.named)
                               : nullptr;
        if (kind != nullptr && (&router == &sender || may_be_twins(sender, router))) {
            facts.attaches_until = std::max(facts.attaches_until, kind->attaches.until());
            facts.varied_since = std::max(facts.varied_since, kind->varied_since());
        }
    });
    facts.leaks_until = sender.habits != nullptr ? sender.habits->leaks.until() : Instant::min();
    return facts;
}

}  // namespace ectap::rib
