// Counts the routes that each exception covers, and finds the members that answer for them.
//
// A count that was kept with every change of a route would slow down every exchange that has no exception.
// Instead a pass reads all entries, in steps. The counts are as old as the last pass.
#pragma once

#include <absl/container/btree_set.h>

#include "events/status.hpp"
#include "rib/routes.hpp"

namespace ectap::control {

class ExceptionCounts {
public:
    ExceptionCounts(const rib::Routes& routes, const peering::PolicyHandle& policy,
                    const record::Present& present)
        : routes_(routes), policy_(policy), present_(present) {}

    /// Call it about once a second. It starts a pass, unless the last one goes on or was long.
    void begin();
    /// Does about a millisecond of the pass. False if there is none.
    bool step();
    /// Makes a whole pass.
    void renew_all();
    void describe(events::Status& status) const;

private:
    struct Tally {
        std::uint64_t routes = 0;
        absl::btree_set<policy::MemberKey> members;
    };

    /// Returns the work that it took.
    std::int64_t read(rib::RouteId id);
    void end_pass();

    const rib::Routes& routes_;
    const peering::PolicyHandle& policy_;
    const record::Present& present_;
    peering::PolicyHandle counting_;  ///< That of the pass under way, or null.
    std::uint32_t cursor_ = 0;
    std::vector<Tally> tallies_;
    /// Within one step: the tallies in which the routes of a classification count.
    absl::flat_hash_map<rib::ClassificationId, absl::InlinedVector<Tally*, 1>> covering_;
    peering::PolicyHandle counted_;  ///< That of `uses_`.
    std::vector<events::ExceptionUse> uses_;
    unsigned steps_to_rest_for_ = 0;
};

}  // namespace ectap::control
