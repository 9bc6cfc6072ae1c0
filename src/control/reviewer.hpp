// Looks again at the routes that stand, in steps, when something has been learnt or a wait is over.
#pragma once

#include "control/route_changes.hpp"

namespace ectap::control {

class Reviewer {
public:
    Reviewer(rib::Routes& routes, const rib::Sources& sources, rib::Aggregates& aggregates,
             peering::Routers& routers, peering::SessionTracker& sessions, RouteChanges& changes,
             Classifier& classifier, incident::Reporter& reporter, ReviewQueue& queue,
             const peering::PolicyHandle& policy, const record::Present& present, Counters& counters)
        : routes_(routes),
          sources_(sources),
          aggregates_(aggregates),
          routers_(routers),
          sessions_(sessions),
          changes_(changes),
          classifier_(classifier),
          reporter_(reporter),
          queue_(queue),
          policy_(policy),
          present_(present),
          counters_(counters),
          candidates_(policy) {}

    /// Does queued work until there is none, or until it has used up the credit. A unit takes about 100 ns.
    void run(std::int64_t& credit);
    /// While it is set, no verdict waits for a source.
    void set_input_ended(bool ended) noexcept { input_ended_ = ended; }
    /// Call it when there is a new policy.
    void reload() { candidates_ = verdict::CandidateList{policy_}; }

    /// For an entry that has just been announced in this direction or revised: sets its timers, and asks for
    /// a review of the routes whose source it may be. False if there is surely nothing to do for one like it.
    bool follow_up(RouteId id, const peering::Direction& direction, const rib::Entries& entries,
                   std::optional<Instant> retry);
    /// The sender has sent this route to another peer, which has another entry.
    void note_sent_again(RouteId id, Instant time);
    /// The entry has a new receiver, which may show an as-override in the sender's others with that path.
    void note_receiver(RouteId id, const peering::Direction& direction, const rib::Entries& entries);
    /// Has the routes that reached the sender's AS offered to its aggregates. False if there are none.
    bool seek_more_specifics(Router& sender);

private:
    [[nodiscard]] std::int64_t visit(RouteId id, const Tasks& tasks);
    /// Removes the receivers for which the route has ended, and moves those that need another verdict than
    /// the rest. True if the entry's own audience has changed.
    bool check_receivers(RouteId id, std::int64_t& work);
    std::int64_t remove_unconfirmed(RouteId id);
    Classifier::Result classify(RouteId id, peering::Direction& direction, const rib::Entries& entries,
                                RouteId more_specific, std::span<const Tasks::Loss> losses);
    std::int64_t review(RouteId id, RouteId more_specific, std::span<const Tasks::Loss> losses);
    bool offer(RouteId source, const peering::Direction& direction, const rib::Entries& entries);
    std::int64_t offer_to_aggregates(RouteId source, const peering::Direction& direction);
    [[nodiscard]] bool would_prove(RouteId source, RouteId id, const rib::Entries& entries) const;

    rib::Routes& routes_;
    const rib::Sources& sources_;
    rib::Aggregates& aggregates_;
    peering::Routers& routers_;
    peering::SessionTracker& sessions_;
    RouteChanges& changes_;
    Classifier& classifier_;
    incident::Reporter& reporter_;
    ReviewQueue& queue_;
    const peering::PolicyHandle& policy_;
    const record::Present& present_;
    Counters& counters_;
    verdict::CandidateList candidates_;
    std::vector<Candidate> earlier_;
    std::vector<RouteChanges::End> ends_;
    /// In this run(), an entry with these had nothing to change among its receivers.
    std::tuple<rib::ReceiverSetId, ClassificationId, peering::FamilyTable::Key> unchanged_;
    bool input_ended_ = false;
};

}  // namespace ectap::control
