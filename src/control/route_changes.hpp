// Every change to the table of routes goes through here, so that the incidents, the findings and the routers'
// habits keep in step with it. It decides nothing.
#pragma once

#include "control/classifier.hpp"
#include "control/habit_tracker.hpp"
#include "incident/reporter.hpp"
#include "rib/aggregates.hpp"

namespace ectap::control {

class RouteChanges {
public:
    /// A route leaves a direction.
    struct End {
        peering::Direction* direction = nullptr;
        std::string_view why;
        Instant time;
        const Classification* next = nullptr;  ///< If the direction has the route again, with this.
    };

    RouteChanges(rib::Routes& routes, rib::RecentEnds& ends, rib::Aggregates& aggregates,
                 incident::RouteGroups& groups, incident::Findings& findings, incident::Reporter& reporter,
                 HabitTracker& habits, peering::SessionTracker& sessions, ReviewQueue& reviews,
                 Counters& counters)
        : routes_(routes),
          ends_(ends),
          aggregates_(aggregates),
          groups_(groups),
          findings_(findings),
          reporter_(reporter),
          habits_(habits),
          sessions_(sessions),
          reviews_(reviews),
          counters_(counters) {}

    ClassificationId intern(const Classification& draft, const peering::PolicyHandle& policy);
    /// Makes the route stand in its direction with this classification, in place of what `held` has for it.
    /// `alike` is an entry with just that, or none. `entries` are those of the prefix, and are kept so.
    RouteId put(const SentRoute& sent, ClassificationId classification, RouteId held, RouteId alike,
                rib::Entries& entries, peering::Epoch epoch, std::string_view why);
    /// put() in two halves, for a direction that has nothing for the prefix and joins an entry. One hold()
    /// may follow several of join().
    void join(RouteId alike, const SentRoute& sent) {
        if (routes_[alike].attributes->sent() <= sent.attributes.sent) {
            routes_.set_attributes(alike, sent.attributes);
        }
        routes_.add_receiver(alike, sent.direction, sent.direction.state->epoch);
    }
    void hold(const SentRoute& sent, ClassificationId classification, std::uint64_t routes);
    /// Adds an entry from a store. It is not counted until count_restored(), which stands for so many like
    /// it.
    RouteId restore(const SentRoute& sent, ClassificationId classification, rib::ReceiverSetId receivers);
    void count_restored(RouteId like, std::uint64_t routes);
    /// Takes these receivers off an entry. When a route server restarts, that is thousands at once.
    void remove(RouteId id, std::span<const End> ends);
    void remove(RouteId id, const End& end) { remove(id, {&end, 1}); }
    /// Gives an entry another classification, for all its receivers. `classify` is called once the routers'
    /// habits no longer rest on the old one.
    void revise(RouteId id, const rib::Entries& entries, Instant now,
                absl::FunctionRef<ClassificationId()> classify);
    /// The same for one receiver, and returns the entry that it then has.
    RouteId revise(RouteId id, peering::Direction& direction, ClassificationId next, rib::Entries& entries,
                   Instant now);

private:
    void let_go(RouteId id, std::span<const End> ends);
    void note_ends(RouteId id, std::span<const End> ends);
    void tell_revision(RouteId id, const rib::Receiver& receiver, ClassificationId earlier, Instant now);
    void reclassify(RouteId id, ClassificationId next, const rib::Entries& entries);
    void remove_receivers(RouteId id, std::span<peering::Direction* const> directions, rib::Entries& entries);
    RouteId add_receiver(const SentRoute& sent, ClassificationId classification, RouteId alike,
                         rib::Entries& entries, peering::Epoch epoch);

    rib::Routes& routes_;
    rib::RecentEnds& ends_;
    rib::Aggregates& aggregates_;
    incident::RouteGroups& groups_;
    incident::Findings& findings_;
    incident::Reporter& reporter_;
    HabitTracker& habits_;
    peering::SessionTracker& sessions_;
    ReviewQueue& reviews_;
    Counters& counters_;
};

}  // namespace ectap::control
