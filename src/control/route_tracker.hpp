// Takes in each announcement and withdrawal.
//
// When the table is full, a route takes the place of a less important one. One that finds no place is still
// reported, and leaves a placeholder.
#pragma once

#include "control/community_changes.hpp"
#include "control/reviewer.hpp"

namespace ectap::control {

class RouteTracker {
public:
    RouteTracker(rib::Routes& routes, RouteChanges& changes, CommunityChanges& community_changes,
                 Reviewer& reviewer, Classifier& classifier, incident::Reporter& reporter,
                 peering::SessionTracker& sessions, ReviewQueue& reviews, const peering::PolicyHandle& policy,
                 Counters& counters)
        : routes_(routes),
          changes_(changes),
          community_changes_(community_changes),
          reviewer_(reviewer),
          classifier_(classifier),
          reporter_(reporter),
          sessions_(sessions),
          reviews_(reviews),
          policy_(policy),
          counters_(counters) {}

    /// For the routes of one list of an UPDATE, of which `sent` is any. The other two must last as long.
    void begin_list(const SentRoute& sent, const verdict::Announcement& route,
                    std::span<const Candidate> candidates);
    /// A hint that these routes of the list come next.
    void expect(std::span<const bgp::RouteKey> keys, const peering::Direction& direction) const noexcept {
        if (keys.size() > 1 && (run_.ring.empty() || !run_.in_order)) {
            routes_.prefetch(keys, direction);
        }
    }
    /// Replaces whatever the direction had for that route. With the key of a placeholder, the route could not
    /// be read.
    void announce(const SentRoute& sent);
    void end_list(peering::Direction& direction);
    /// The direction may well have no such route.
    void withdraw(peering::Direction& direction, const bgp::RouteKey& key, std::string_view why,
                  Instant time);

private:
    /// The sender's entries for the route that is being announced.
    struct Own {
        RouteId held = RouteId::none;                ///< The one that this direction has.
        absl::InlinedVector<RouteId, 2> same_route;  ///< With the same path, next hop and candidates.
        absl::InlinedVector<const Classification*, 2> earlier;
        std::size_t count = 0;  ///< Over all path identifiers.
    };

    /// A route server sends each client the same routes. Once a route of a list has only joined an entry, the
    /// next ones need no judging if their prefixes stand just as that one did. They are then counted all at
    /// once.
    struct Run {
        absl::InlinedVector<rib::Route, 4>
            ring;                        ///< As the first route found it, from the entry that it joined.
        RouteId joined = RouteId::none;  ///< By the latest route.
        std::uint64_t uncounted = 0;
        bool in_order = false;  ///< That entry follows the one before it.
    };

    [[nodiscard]] bool extend_run(const SentRoute& sent);
    void count_run(const SentRoute& latest);
    void judge_and_enter(const SentRoute& sent);
    [[nodiscard]] Own find_own(const SentRoute& sent) const;
    /// The entry that the route can join, with its last classification.
    [[nodiscard]] RouteId find_alike(const SentRoute& sent, const Own& own, bool same_digest) const;
    /// Whether a route may have an entry of its own though only its digest sets it apart.
    [[nodiscard]] bool has_room_for_variant(const Own& own) const noexcept {
        constexpr std::size_t most_variants = 4;
        constexpr std::size_t crowded_prefix = 512;
        return own.same_route.size() < most_variants && entries_.size() < crowded_prefix && !routes_.full();
    }
    [[nodiscard]] bool make_room(const SentRoute& sent, const Own& own, rib::Importance importance);
    void announce_unremembered(const SentRoute& sent, std::span<const Classification* const> earlier);
    void add_placeholder(const SentRoute& sent, const Classification& classification);

    rib::Routes& routes_;
    RouteChanges& changes_;
    CommunityChanges& community_changes_;
    Reviewer& reviewer_;
    Classifier& classifier_;
    incident::Reporter& reporter_;
    peering::SessionTracker& sessions_;
    ReviewQueue& reviews_;
    const peering::PolicyHandle& policy_;
    Counters& counters_;
    std::span<const Candidate> candidates_;
    ClassificationId last_ = ClassificationId::none;  ///< Of the list's last route.
    bool seeks_more_specifics_ = false;
    rib::Entries entries_;
    Run run_;
};

}  // namespace ectap::control
