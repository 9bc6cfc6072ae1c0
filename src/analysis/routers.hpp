// The routers on the LAN: one entry for each address, across all its sessions.
//
// A router stays known for a while after its last session has ended, since what was learnt of it still holds
// when it returns.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <bitset>
#include <deque>

#include "analysis/attached_types.hpp"
#include "analysis/router_facts.hpp"
#include "base/hash_index.hpp"

namespace ectap::analysis {

/// A route's place in Routes.
enum class RouteId : std::uint32_t { none = 0 };

/// The part of a router that exists only once it has sent a route with a finding.
struct SenderState {
    explicit SenderState(Arena& arena) : routes(arena) {}

    HashIndex<RouteId, 6> routes;  ///< By a hash of their prefix.
    AttachedTypes attached;
    std::bitset<256> aggregate_lengths;  ///< The prefix lengths of the aggregates that it has made.
    Instant next_review;                 ///< No review of all its routes comes sooner.
    Instant early_until;  ///< Until then, its routes are expected to be seen before their sources.
    bool aggregates = false;
    bool review_requested = false;
    bool said_to_add = false;  ///< As a route server, it has been held to add a community.
};

struct Router {
    IpAddress address;
    std::uint32_t serial = 0;  ///< Rises in the order in which routers were first seen.
    std::uint32_t sessions = 0;
    std::uint32_t revision = 0;  ///< Rises whenever its facts change.
    bool heard = false;          ///< It has sent a message in this run.
    RouterFacts facts;
    Votes votes;
    std::unique_ptr<SenderState> sent;

    [[nodiscard]] bool has_routes() const noexcept { return sent != nullptr && sent->routes.size() != 0; }
};

class Routers {
public:
    /// Of the routers of one AS, so many can be found by its number.
    static constexpr std::size_t most_in_an_as = 64;

    explicit Routers(Arena& arena) : arena_(arena) {}
    Routers(const Routers&) = delete;
    Routers& operator=(const Routers&) = delete;
    ~Routers();

    [[nodiscard]] Router* find(const IpAddress& address) const noexcept;
    /// Counts one more session of the router, which is added if it is new.
    Router& acquire(const IpAddress& address, const policy::Policy& policy);
    void release(Router& router);
    /// Forgets a router if too many have no session, and gives its address. Nothing may still refer to those.
    std::optional<IpAddress> forget_one();

    SenderState& sender_state(Router& router);
    /// False if they are the facts that it had.
    bool set_facts(Router& router, RouterFacts facts);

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

    Arena& arena_;
    absl::flat_hash_set<Router*, ByAddress, ByAddress> routers_;
    absl::flat_hash_map<Asn, absl::InlinedVector<Router*, 1>> by_as_;
    std::deque<IpAddress> idle_;  ///< Those whose last session ended, earliest first. Some have returned.
    std::uint32_t serials_ = 0;
};

}  // namespace ectap::analysis
