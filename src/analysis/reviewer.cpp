#include "analysis/reviewer.hpp"

namespace ectap::analysis {
namespace {

/// A router's next review waits this long for each of its routes, which keeps reviews to a small share of the
/// time.
constexpr Duration pause_for_each_route = std::chrono::microseconds{20};
/// So few routes cost less than the record that asked for their review.
constexpr std::size_t routes_without_pause = 64;
constexpr std::size_t most_suspects = 64;

}  // namespace

void Reviewer::run(bool at_end) {
    if (exception_expired()) [[unlikely]] {
        apply_policy();
    }
    do {
        while (review_next(at_end)) {
        }
        tables_.incidents.settle();
        for (const IpAddress& sender : tables_.incidents.take_senders_to_review()) {
            if (Router* router = tables_.routers.find(sender)) {
                tables_.reviews.request(*router);
            }
        }
    } while (review_next(at_end));
    tables_.routes.collect();
}

bool Reviewer::review_next(bool at_end) {
    ReviewQueue& queue = tables_.reviews;
    const Routes& routes = tables_.routes;
    const Instant now = at_end ? Instant::max() : tables_.clock.now();
    if (const auto id = queue.take_route()) {
        if (routes.exists(*id)) {
            tracker_.review(*id, Occasion::reviewed);
        }
    } else if (const auto address = queue.take_router(now)) {
        if (Router* router = tables_.routers.find(*address); router != nullptr && router->sent != nullptr) {
            review_routes_of(*router);
        }
    } else if (const auto waited = queue.take_wait_over(now)) {
        const Classification* classification =
            routes.exists(*waited) ? &tables_.classifications[routes[*waited].classification] : nullptr;
        if (classification != nullptr && classification->waiting &&
            classification->since + ReviewQueue::wait_time <= now) {
            tracker_.review(*waited, Occasion::wait_over);
        }
    } else {
        return false;
    }
    return true;
}

void Reviewer::review_routes_of(Router& router) {
    const std::vector<RouteId> ids = tables_.routes.of_sender(router);
    const std::size_t paid_for = ids.size() > routes_without_pause ? ids.size() : 0;
    router.sent->review_requested = false;
    router.sent->next_review =
        tables_.clock.now() + pause_for_each_route * static_cast<std::int64_t>(paid_for);
    for (const RouteId id : ids) {
        tracker_.review(id, Occasion::reviewed);
    }
}

void Reviewer::review_role(Direction& direction) {
    if (direction.state == nullptr) {
        return;
    }
    DirectionState& state = *direction.state;
    state.role = role_of(direction, *tables_.policy);
    state.receiver_revision = direction.receiver->revision;
    const Audience audience = audience_of(direction, state.role, *tables_.policy);
    if (std::exchange(state.audience, audience) != audience) {
        for (const RouteId id : tables_.routes.of_direction(direction)) {
            tracker_.review(id, direction);
        }
    }
}

void Reviewer::review_facts(Router& router, RouterFacts facts) {
    router.votes.decide(facts, router.address, *tables_.policy);
    const bool new_asns = facts.own_asns != router.facts.own_asns;
    if (!tables_.routers.set_facts(router, std::move(facts))) {
        return;
    }
    tables_.changed_routers.push_back(router.address);
    tables_.review_as_of(router);
    if (router.facts.role != RouterRole::suspected_server) {
        suspects_.erase(router.address);
    } else if (suspects_.size() < most_suspects) {
        suspects_.insert(router.address);
    }
    for (auto address = suspects_.begin(); new_asns && address != suspects_.end(); ++address) {
        if (Router* suspect = tables_.routers.find(*address)) {
            tables_.reviews.request(*suspect);
        }
    }
}

void Reviewer::apply_policy() {
    find_next_expiry();
    tables_.incidents.apply(*tables_.policy);
    const std::vector<Router*> routers = tables_.routers.all();
    for (Router* router : routers) {
        review_facts(*router, router->facts);
    }
    for (Session* session : tables_.sessions.all()) {
        for (Direction& direction : session->directions) {
            review_role(direction);
        }
    }
    for (Router* router : routers) {
        if (router->has_routes()) {
            review_routes_of(*router);
        }
    }
}

void Reviewer::find_next_expiry() {
    next_expiry_ = Time::max();
    for (const policy::Exception& exception : tables_.policy->contents().exceptions) {
        if (exception.expires && !exception.expired(tables_.clock.latest()) &&
            exception.expired(next_expiry_)) {
            next_expiry_ = *exception.expires;
        }
    }
}

}  // namespace ectap::analysis
