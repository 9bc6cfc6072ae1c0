// All that the analysis knows. Its other parts hold no state that outlasts a record, apart from counts.
#pragma once

#include "analysis/retractions.hpp"
#include "analysis/review_queue.hpp"
#include "analysis/routes.hpp"
#include "analysis/sessions.hpp"
#include "analysis/update_log.hpp"

namespace ectap::analysis {

struct Tables {
    Tables(std::shared_ptr<const policy::Policy> first_policy, std::vector<Sink*> all_sinks)
        : policy(std::move(first_policy)),
          sinks(std::move(all_sinks)),
          incidents(sinks, clock, counters, policy->settings().limits.incidents),
          routes(arena, classifications, policy->settings().limits.routes) {}

    /// Gives a direction, and its sender, what they need to hold routes.
    DirectionState& prepare(Direction& direction) {
        if (direction.state == nullptr) [[unlikely]] {
            const policy::PeeringRole role = role_of(direction, *policy);
            direction.state = std::make_unique<DirectionState>(
                DirectionState{role, audience_of(direction, role, *policy), direction.receiver->revision});
            routers.sender_state(*direction.sender);
        }
        return *direction.state;
    }

    /// Asks for a review of every router that may have taken something from this one, or be its twin.
    void review_as_of(Router& router) {
        routers.for_each_in_as_of(router, [this](Router& each) { reviews.request(each); });
    }

    Counters counters;
    std::shared_ptr<const policy::Policy> policy;
    std::vector<Sink*> sinks;
    Clock clock;
    bool complete = true;  ///< No record is known to be late or lost. Without that, absence proves nothing.
    Arena arena;
    Routers routers{arena};
    Sessions sessions{routers, arena};
    Incidents incidents;
    Classifications classifications{incidents};
    Routes routes;
    Retractions retractions;
    UpdateLog log;
    ReviewQueue reviews;
    absl::flat_hash_map<record::TapId, std::string> tap_names;  ///< Only in a collector.
    std::vector<IpAddress> changed_routers;                     ///< Since the store was last told.
};

}  // namespace ectap::analysis
