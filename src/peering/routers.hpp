// The routers on the LAN: one entry for each address, across all its sessions.
//
// A router stays known for a while after its last session has ended, since what was learnt of it still holds
// when it returns.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <deque>

#include "base/arena.hpp"
#include "base/counters.hpp"
#include "peering/habits.hpp"
#include "peering/router_facts.hpp"

namespace ectap::peering {

/// A digest of a next hop. None where an UPDATE has no next hop of its session's IP version.
enum class NextHop : std::uint32_t { none = 0 };
[[nodiscard]] NextHop next_hop_of(const IpAddress& address) noexcept;

struct Router {
    IpAddress address;
    std::uint32_t serial = 0;  ///< Rises in the order in which routers were first seen.
    std::uint32_t sessions = 0;
    std::uint32_t revision = 0;  ///< Rises whenever its facts change.
    bool heard = false;          ///< It has sent a message in this run.
    bool changed = false;        ///< It is in the list of changes.
    /// When routes of its that the tap never saw may last have ended: with a session's start or end, a
    /// refresh, or a graceful restart.
    Instant unseen_routes_ended = Instant::min();
    RouterFacts facts;
    Votes votes;
    std::unique_ptr<Habits> habits;  ///< Null until it has shown any.

    [[nodiscard]] bool is_in_as_of(const Router& other) const noexcept {
        return this == &other ||
               std::ranges::any_of(other.facts.own_asns, [this](Asn asn) { return facts.owns(asn); });
    }
};

class Routers {
public:
    /// Of the routers of one AS, so many can be found by its number.
    static constexpr std::size_t most_in_an_as = 64;

    Routers(Arena& arena, Counters& counters) : arena_(arena), counters_(counters) {}
    Routers(const Routers&) = delete;
    Routers& operator=(const Routers&) = delete;
    ~Routers();

    [[nodiscard]] Router* find(const IpAddress& address) const noexcept;
    /// Counts one more session of the router, which is added if it is new.
    Router& acquire(const IpAddress& address, const policy::Policy& policy);
    void release(Router& router);
    /// Forgets routers while too many have no session. Nothing may still refer to those.
    void forget_idle();

    /// False if they are the facts that it had.
    bool set_facts(Router& router, RouterFacts facts);
    void note_unseen_routes_ended(Router& router, Instant now) {
        note_changed(router);
        router.unseen_routes_ended = now;
    }
    /// For a change to them.
    Habits& habits_of(Router& router) {
        note_changed(router);
        if (router.habits == nullptr) {
            router.habits = std::make_unique<Habits>();
        }
        return *router.habits;
    }

    /// Lists every router as changed, and from then on each that changes or is forgotten.
    void list_changes();
    /// Whoever takes one off clears its `changed`.
    [[nodiscard]] std::vector<IpAddress>& changes() noexcept { return changes_; }

    [[nodiscard]] bool is_a_router(NextHop hop) const noexcept { return by_next_hop_.contains(hop); }
    [[nodiscard]] std::span<Router* const> of_as(Asn asn) const noexcept;
    /// Calls `visit(Router&)` for the router itself, and then for the others that share an AS with it.
    template <class Visit>
    void for_each_in_as_of(Router& router, Visit&& visit) const {
        visit(router);
        for (const Asn asn : router.facts.own_asns) {
            for (Router* other : of_as(asn)) {
                if (other != &router) {
                    visit(*other);
                }
            }
        }
    }
    /// In the order in which they were first seen.
    [[nodiscard]] std::vector<Router*> all() const;

private:
    static constexpr std::size_t most_idle = 65536;

    struct ByAddress {
        using is_transparent = void;

        static const IpAddress& key(const IpAddress& address) noexcept { return address; }
        static const IpAddress& key(const Router* router) noexcept { return router->address; }
        std::size_t operator()(const auto& item) const noexcept { return absl::Hash<IpAddress>{}(key(item)); }
        bool operator()(const auto& a, const auto& b) const noexcept { return key(a) == key(b); }
    };

    void note_changed(Router& router) {
        if (lists_changes_ && !std::exchange(router.changed, true)) {
            changes_.push_back(router.address);
        }
    }

    Arena& arena_;
    Counters& counters_;
    absl::flat_hash_map<NextHop, std::uint32_t> by_next_hop_;  ///< How many routers have each digest.
    absl::flat_hash_set<Router*, ByAddress, ByAddress> routers_;
    absl::flat_hash_map<Asn, absl::InlinedVector<Router*, 1>> by_as_;
    std::deque<IpAddress> idle_;  ///< Those whose last session ended, earliest first. Some have returned.
    std::uint32_t serials_ = 0;
    bool lists_changes_ = false;
    std::vector<IpAddress> changes_;
};

}  // namespace ectap::peering
