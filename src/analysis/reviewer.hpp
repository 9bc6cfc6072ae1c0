// Looks again at verdicts that new knowledge may have changed.
//
// Four things call for it: a route arrives that could prove a leak, something is learnt of a router, a wait
// ends, or the policy changes. The last includes an exception that expires.
#pragma once

#include "analysis/route_tracker.hpp"

namespace ectap::analysis {

class Reviewer {
public:
    Reviewer(Tables& tables, RouteTracker& tracker) : tables_(tables), tracker_(tracker) {
        find_next_expiry();
    }

    /// Does all that is due. With `at_end` there will be no more input, so nothing waits any longer.
    void run(bool at_end = false);
    [[nodiscard]] bool exception_expired() const noexcept { return tables_.clock.latest() >= next_expiry_; }
    /// Works out a direction's role again, and reviews its routes if that changes their audience.
    void review_role(Direction& direction);
    /// Decides a router's facts again from its votes, starting from `facts`.
    void review_facts(Router& router, RouterFacts facts);
    /// At once, however recently that was last done.
    void review_routes_of(Router& router);
    /// Brings every router, direction and route into line with the tables' policy.
    void apply_policy();

private:
    bool review_next(bool at_end);
    void find_next_expiry();

    Tables& tables_;
    RouteTracker& tracker_;
    Time next_expiry_ = Time::max();
    absl::btree_set<IpAddress>
        suspects_;  ///< What is learnt of any router may show one of these to be a member.
};

}  // namespace ectap::analysis
