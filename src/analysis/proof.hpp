// The search for the route that brought a community to its sender.
//
// It reads only routes that stand, so it does not matter which of the two was seen first. It asks the few
// routers whose paths can start as the arriving path must, so it costs the same with 700 peers as with one.
//
// A route does not count as a source if the tap lost part of its session before the other route left, since
// the loss may hide its withdrawal.
#pragma once

#include "analysis/tables.hpp"

namespace ectap::analysis {

/// A route that reached a router with the community in question.
struct Arrival {
    RouteId route = RouteId::none;
    Direction* direction = nullptr;
    const Verdict* verdict = nullptr;  ///< On that community.
    bool behind = false;               ///< The tap has yet to read what came next on that session.

    [[nodiscard]] Source source() const noexcept {
        return {direction->key, verdict->sender, direction->state->role.receiver};
    }
};

/// False once a new policy puts the session off the LAN, or inside one administration.
[[nodiscard]] bool counts_as_source(const Source& source, const policy::Policy& policy) noexcept;

/// What the sessions from a route server's client show about a community that the server sent.
enum class Absence : std::uint8_t {
    unknown,
    doubted,   ///< They were followed from their OPEN, but the tap has since lost part of one.
    possible,  ///< They were followed from their OPEN with nothing lost, but more is still to come.
    shown,     ///< They were seen whole, and the community is not there.
};

/// About one community on one route.
class Proof {
public:
    Proof(Tables& tables, const SentRoute& sent, const Candidate& candidate)
        : tables_(tables), sent_(sent), candidate_(candidate) {}

    /// The same route, as it came with this path to the sender or to another router of its AS.
    [[nodiscard]] std::optional<Arrival> same_route(const Path& path) const;
    /// A route inside the prefix, as it came to one of those.
    [[nodiscard]] std::optional<Arrival> more_specific() const;
    /// The same route, as a client sent it to the sender, which is a route server.
    [[nodiscard]] std::optional<Arrival> from_client() const;
    /// `sent` is when the server sent the route.
    [[nodiscard]] Absence absence_at_client(Instant sent) const;
    /// The route that an earlier search found, if it still stands.
    [[nodiscard]] std::optional<Arrival> find_again(const Verdict& verdict) const;

private:
    /// The verdict on the community, if the route's receivers took it over eBGP.
    [[nodiscard]] const Verdict* carried_by(const Route& route) const noexcept;
    void consider(RouteId id, const Router& receiver, std::optional<Arrival>& best) const;
    void consider_whole_as(RouteId id, std::optional<Arrival>& best) const;
    [[nodiscard]] Absence absence_between(const Router& client, const Router& server, Instant sent) const;
    [[nodiscard]] Time left_at() const noexcept;

    Tables& tables_;
    const SentRoute& sent_;
    const Candidate& candidate_;
};

}  // namespace ectap::analysis
