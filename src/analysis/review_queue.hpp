// The routes and routers whose verdicts are due to be looked at again.
//
// Whoever learns something that could change a verdict asks for a review here, and the Reviewer does it once
// the record is done. A review of a router reads all its routes, so one with many gets it only now and then.
#pragma once

#include <absl/container/btree_set.h>

#include <deque>

#include "analysis/routers.hpp"

namespace ectap::analysis {

class ReviewQueue {
public:
    /// How long a verdict waits for the UPDATE that could decide it.
    static constexpr Duration wait_time = std::chrono::seconds{5};

    void request(RouteId route) { routes_.push_back(route); }
    void request(Router& router) {
        if (router.has_routes() && !std::exchange(router.sent->review_requested, true)) {
            routers_.emplace(router.sent->next_review, router.address);
        }
    }
    /// Waits begin in the order in which they end.
    void wait(RouteId route, Instant since) { waiting_.emplace_back(since + wait_time, route); }
    [[nodiscard]] bool has_room_to_wait() const noexcept { return waiting_.size() < most_waiting; }

    // By the time that it is taken, a route may be gone, and its number may belong to another.
    [[nodiscard]] std::optional<RouteId> take_route() {
        return routes_.empty() ? std::nullopt : std::optional{take_first(routes_)};
    }
    [[nodiscard]] std::optional<RouteId> take_wait_over(Instant now) {
        if (waiting_.empty() || waiting_.front().first > now) {
            return std::nullopt;
        }
        return take_first(waiting_).second;
    }
    [[nodiscard]] std::optional<IpAddress> take_router(Instant now) {
        if (routers_.empty() || routers_.begin()->first > now) {
            return std::nullopt;
        }
        return routers_.extract(routers_.begin()).value().second;
    }

private:
    static constexpr std::size_t most_waiting = 1U << 22U;

    template <class Item>
    static Item take_first(std::deque<Item>& queue) {
        const Item first = queue.front();
        queue.pop_front();
        return first;
    }

    std::deque<RouteId> routes_;
    std::deque<std::pair<Instant, RouteId>> waiting_;
    absl::btree_set<std::pair<Instant, IpAddress>> routers_;
};

}  // namespace ectap::analysis
