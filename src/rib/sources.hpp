// Looks among the standing routes for what the rules count as evidence on one route.
#pragma once

#include "peering/sessions.hpp"
#include "rib/recent_ends.hpp"
#include "rib/routes.hpp"

namespace ectap::rib {

/// The route in question.
struct Subject {
    const SentRoute& sent;
    const verdict::Announcement& route;
    const Entries& entries;  ///< Of its prefix.
    const policy::Policy& policy;
};

class Sources {
public:
    struct Found {
        Proof::Type type = Proof::Type::none;
        RouteId route = RouteId::none;
        const Direction* direction = nullptr;
        const Verdict* verdict = nullptr;  ///< On that route's community.
        bool behind = false;               ///< The tap has yet to read what came next on that session.
    };
    /// Whether the neighbour that starts the rest of the path is seen not to send the community.
    struct Absence {
        bool possible = false;  ///< The tap has sight of its sessions.
        bool shown = false;
        std::optional<Instant> retry;  ///< When time alone may show it.
    };

    Sources(const Routes& routes, const peering::Routers& routers, const peering::Sessions& sessions,
            const RecentEnds& ends, Counters& counters)
        : routes_(routes), routers_(routers), sessions_(sessions), ends_(ends), counters_(counters) {}

    /// The best source among `among`. The choice does not depend on their order.
    [[nodiscard]] Found find(const Subject& subject, const Candidate& candidate,
                             std::span<const RouteId> among) const;
    [[nodiscard]] Proof proof_of(const Found& found) const noexcept;
    /// The entry that holds the proof's source, and its direction, if the community still stands there.
    [[nodiscard]] std::pair<RouteId, Direction*> find_again(const bgp::RouteKey& key,
                                                            const Candidate& candidate,
                                                            const Proof& proof) const;
    [[nodiscard]] bool outlasts(const SentRoute& sent, const Candidate& candidate, const Proof& proof) const;
    /// `complete` says that no record is known to be late or lost.
    [[nodiscard]] Absence absence(const Subject& subject, const Candidate& candidate, Instant now,
                                  bool complete) const;
    [[nodiscard]] verdict::SenderFacts facts(const Subject& subject, const Candidate& candidate) const;

private:
    using Sets = absl::flat_hash_map<ReceiverSetId, RouteId>;  ///< With an entry that has each.

    /// The entry's directions that lead to this router.
    [[nodiscard]] absl::InlinedVector<Receiver, 2> towards(RouteId id, const Router& router) const;
    void consider(const Subject& subject, Found found, const Router& receiver, Found& best) const;
    [[nodiscard]] Sets receivers_of(const Subject& subject) const;
    [[nodiscard]] Absence sight_of(const Subject& subject, std::span<Router* const> neighbours,
                                   bool& unsettled) const;
    [[nodiscard]] bool next_hop_is_behind(const verdict::Announcement& route) const;

    const Routes& routes_;
    const peering::Routers& routers_;
    const peering::Sessions& sessions_;
    const RecentEnds& ends_;
    Counters& counters_;
};

}  // namespace ectap::rib
