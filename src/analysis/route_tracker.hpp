// Follows each route through its announcements, changes of verdict and withdrawal.
//
// Every change to the table of routes goes through here, so that the incidents, the findings and the store
// keep in step with it. When the table is full, a route takes the place of a less important one. One that
// finds no place is still reported, and leaves a pin.
#pragma once

#include "analysis/classifier.hpp"
#include "analysis/entry_finder.hpp"
#include "analysis/holds.hpp"
#include "analysis/persistence.hpp"
#include "analysis/reporter.hpp"

namespace ectap::analysis {

class RouteTracker {
public:
    explicit RouteTracker(Tables& tables) : tables_(tables) {}

    /// Replaces whatever the direction had for that route. With the key of a pin, the route could not be
    /// read.
    void announce(const SentRoute& sent, std::span<const Candidate> candidates);
    /// Does what announce() would, at a fraction of the cost, where the route is known and its findings are
    /// the same as before and need no proof. Otherwise false, changing nothing.
    [[nodiscard]] bool renew(const SentRoute& sent, std::span<const Candidate> candidates);
    /// The direction may well have no such route.
    void withdraw(Direction& direction, const bgp::RouteKey& key, std::string_view why);
    /// The direction must be among the entry's receivers.
    void remove(RouteId id, Direction& direction, std::string_view why);
    /// Classifies an entry again, for all its receivers.
    void review(RouteId id, Occasion occasion);
    /// The same for one receiver, whose audience has changed.
    void review(RouteId id, Direction& direction);
    /// Takes over a route of an earlier run, and reports nothing.
    void restore(const SentRoute& sent, ClassificationId classification);

    [[nodiscard]] const EntryFinder& finder() const noexcept { return finder_; }
    [[nodiscard]] Classifier& classifier() noexcept { return classifier_; }
    [[nodiscard]] Persistence& persistence() noexcept { return persistence_; }
    [[nodiscard]] const Findings& findings() const noexcept { return reporter_.findings(); }

private:
    [[nodiscard]] const Classification& classification_of(RouteId id) const noexcept {
        return tables_.classifications[tables_.routes[id].classification];
    }
    RouteId add_entry(const SentRoute& sent, ClassificationId classification);
    void join(RouteId id, const SentRoute& sent);
    void replace_in_place(RouteId id, const SentRoute& sent, ClassificationId classification,
                          std::string_view why);
    /// All of leave() but the change to the entry.
    void let_go(RouteId id, Direction& direction, std::string_view why, const Classification* next);
    void leave(RouteId id, Direction& direction, std::string_view why, const Classification* next);
    void end_wait_early(RouteId id, Direction& direction);
    void revise(const SentRoute& sent, Epoch epoch, const Classification& before,
                const Classification& after);
    [[nodiscard]] bool make_room(Importance importance);
    void announce_unremembered(const SentRoute& sent, const Classification& classification);
    /// Gives the pin if it is new. The caller stores it once its incidents are open.
    std::optional<SentRoute> pin(const SentRoute& sent, const Classification& classification);

    Tables& tables_;
    Classifier classifier_{tables_};
    Holds holds_{tables_};
    Reporter reporter_{tables_};
    Persistence persistence_{tables_};
    EntryFinder finder_{tables_};
};

}  // namespace ectap::analysis
