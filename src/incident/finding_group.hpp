// The findings that make one incident, and what is kept about that incident beside what people are shown.
#pragma once

#include <absl/container/flat_hash_set.h>

#include "events/events.hpp"
#include "incident/reach.hpp"
#include "record/clock.hpp"

namespace ectap::incident {

using events::Finding;
using events::Incident;
using policy::Kind;
using policy::MemberKey;
using policy::Severity;
using record::Instant;

struct IncidentKey {
    IpAddress sender;
    Asn responsible = Asn::unknown;
    Kind kind = Kind::crossing;
    community::TypeCode type;
    std::uint64_t rule = 0;  ///< A digest of its name.

    [[nodiscard]] static IncidentKey of(const Incident& incident) noexcept;
    [[nodiscard]] static std::uint64_t digest_of_rule(std::string_view name) noexcept;
    [[nodiscard]] MemberKey member() const noexcept { return MemberKey::of(responsible, kind, sender); }
    /// The same in every run.
    [[nodiscard]] std::uint64_t digest() const noexcept;

    friend bool operator==(const IncidentKey&, const IncidentKey&) = default;
    template <class H>
    friend H AbslHashValue(H state, const IncidentKey& key) {
        return H::combine(std::move(state), key.sender, key.responsible, key.kind, key.type.attribute,
                          key.type.code, key.rule);
    }
};

struct IncidentState {
    Incident incident;
    std::uint64_t serial = 0;
    Severity severity = Severity::info;
    absl::flat_hash_set<IpAddress> receivers;
    std::uint32_t last_receiver = 0;     ///< Its serial.
    std::size_t member_peers_noted = 0;  ///< The addresses behind `member_peak_receiver_count`.
    std::optional<Instant> timer;
    std::string_view last_loss;  ///< What became of the route that it lost last.
    unsigned returns = 0;        ///< Since it last stood for an hour.
    bool quiet = false;          ///< It is open only because it is flapping.
    bool needs_example = true;   ///< It has none, or that route no longer belongs to it.
    bool announced = false;      ///< The sinks know that it is open.
    bool counts_moved = false;
    bool to_settle = false;

    /// True if this is the first time that the receiver gets a route of this incident.
    bool add_receiver(const Router& receiver);
    /// The route has gone from one session. Without `has_room`, a new prefix is not kept.
    void note_past(const bgp::RouteKey& route, bool has_room);
    /// Call it before the member loses a peer, since counting them at every gain would cost too much.
    void note_member_peers(const PeerCounts& peers);
    /// It is about to have more routes, so some of those that it lost may be back.
    void note_gain(std::uint64_t routes) noexcept;
    // transitions.cpp
    /// It has lost its last route, but stays open.
    void note_quiet(Time now);
    /// It has a route again. Call it while it is still resolved or quiet.
    void note_return(Time now);
};

struct FindingGroup {
    IncidentKey key;
    Severity severity = Severity::info;
    std::uint64_t users = 0;    ///< Classifications that refer to it.
    std::uint64_t holds = 0;    ///< Routes and placeholders, once for each receiver.
    std::uint64_t waiting = 0;  ///< Classifications that wait, and may end in it.
    std::uint64_t routes = 0;
    std::uint64_t prefixes = 0;
    std::uint64_t mark = 0;  ///< Of the last count of a prefix that met it.
    PeerCounts peers;
    MemberReach* member = nullptr;
    std::unique_ptr<IncidentState> state;  ///< Of its incident, open or lately resolved.

    [[nodiscard]] IncidentState* open_incident() const noexcept {
        return state != nullptr && !state->incident.resolved ? state.get() : nullptr;
    }
    void hold(bool route, const Router* peer, std::uint64_t times) {
        holds += times;
        routes += route ? times : 0;
        if (peers.add(peer, times)) {
            member->peers.add(peer);
        }
    }
    void let_go(bool route, const Router* peer) {
        assert(holds != 0 && (!route || routes != 0));
        --holds;
        routes -= route ? 1 : 0;
        if (peers.remove(peer)) {
            member->peers.remove(peer);
        }
    }
    /// Brings the incident's counts up to date.
    void show_routes() const noexcept {
        if (state->incident.unfixed_routes != 0 && routes > state->incident.routes) [[unlikely]] {
            state->note_gain(routes);
        }
        state->incident.member_peak_prefix_count =
            std::max(state->incident.member_peak_prefix_count, member->prefixes);
        state->incident.routes = routes;
        state->incident.peak_routes = std::max(state->incident.peak_routes, routes);
        state->incident.prefix_count = std::min(prefixes, routes);
        state->incident.peak_prefix_count =
            std::max(state->incident.peak_prefix_count, state->incident.prefix_count);
        state->incident.current_receiver_count = peers.all().size();
        state->counts_moved = true;
    }
};

}  // namespace ectap::incident
