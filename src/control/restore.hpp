// Takes over the incidents, sessions, routers and routes of an earlier run.
//
// Routes come back with their proofs and verdicts and hold their incidents again, so nothing is reported
// twice. The work is in proportion to the entries, however many receivers each has.
#pragma once

#include "control/route_changes.hpp"
#include "store/checkpoint.hpp"
#include "store/encodings.hpp"

namespace ectap::control {

class Restorer {
public:
    Restorer(peering::Routers& routers, peering::SessionTracker& sessions, rib::Routes& routes,
             rib::RecentEnds& ends, RouteChanges& changes, HabitTracker& habits,
             incident::Incidents& incidents, const peering::PolicyHandle& policy,
             const record::Present& present, Counters& counters)
        : routers_(routers),
          sessions_(sessions),
          routes_(routes),
          ends_(ends),
          changes_(changes),
          habits_(habits),
          incidents_(incidents),
          policy_(policy),
          present_(present),
          counters_(counters) {}

    /// Unless the earlier run stopped cleanly, it returns the moment that the store shows.
    std::optional<Instant> run(store::State stored);

private:
    /// Routes that add the same to every count.
    struct Alike {
        ClassificationId classification;
        rib::ReceiverSetId receivers;
        bgp::Family family;
        bool placeholders = false;

        friend auto operator<=>(const Alike& a, const Alike& b) noexcept {
            return std::tuple{a.classification, a.receivers, a.family.code(), a.placeholders} <=>
                   std::tuple{b.classification, b.receivers, b.family.code(), b.placeholders};
        }
        friend bool operator==(const Alike&, const Alike&) = default;
    };

    void restore_directions(const store::Image& image, Instant stopped);
    void restore_routers(const store::Image& image);
    void restore_receivers(const store::Image& image);
    void restore_routes(store::Image& image);
    [[nodiscard]] ClassificationId intern(const store::SavedClassification& saved,
                                          peering::Direction& direction);
    void add(const store::SavedEntry& entry, ClassificationId classification, rib::ReceiverSetId receivers);
    void count_routes();
    void add_placeholder(const events::Incident& incident, const incident::FindingGroup& group);

    peering::Routers& routers_;
    peering::SessionTracker& sessions_;
    rib::Routes& routes_;
    rib::RecentEnds& ends_;
    RouteChanges& changes_;
    HabitTracker& habits_;
    incident::Incidents& incidents_;
    const peering::PolicyHandle& policy_;
    const record::Present& present_;
    Counters& counters_;
    store::Shift shift_ = store::Shift::none;
    std::uint64_t damaged_ = 0;  ///< Rows.
    // By their ids in the store.
    absl::btree_map<std::uint32_t, peering::Direction*> directions_;
    absl::flat_hash_map<std::uint32_t, rib::ReceiverSetId> sets_;
    absl::btree_map<Alike, std::pair<RouteId, std::uint64_t>> uncounted_;  ///< One of them, and their number.
};

}  // namespace ectap::control
