// One direction of one session: who sends to whom, and how far the tap's view of it can be trusted.
#pragma once

#include "peering/routers.hpp"
#include "policy/peering_role.hpp"
#include "record/record.hpp"

namespace ectap::peering {

/// All that a verdict takes from the direction in which a route was sent. Receivers that agree in this get
/// the same verdict, so they can share one entry for the route.
struct Audience {
    policy::PeeringRole role;      ///< With nothing about the receiver.
    std::uint64_t exceptions = 0;  ///< A digest of which exceptions name the receiver.

    friend bool operator==(const Audience&, const Audience&) = default;
};

/// The remembered routes of one family in one direction. They end all at once, by a change of `ended_before`,
/// and are then removed in steps.
struct FamilyTable {
    /// Placeholders have tables of their own, since no refresh ends them.
    struct Key {
        bgp::FamilySet families = 0;
        bool placeholders = false;

        friend bool operator==(const Key&, const Key&) = default;
    };

    Key key;
    std::uint64_t routes = 0;
    std::optional<Epoch> refresh_began;  ///< If one is under way, with no loss since.
    Epoch ended_before = Epoch::migrated;
    Instant ended_at;
    std::string_view why;
};

/// The number by which sets of receivers name a direction. It has one while it has routes.
enum class Slot : std::uint32_t { none = 0 };

/// The part of a direction that exists only once it has carried something to report, or has had a loss.
struct DirectionState {
    explicit DirectionState(bool has_sight) noexcept : sight(has_sight) {}

    Sight sight;
    policy::PeeringRole role;
    Audience audience;
    std::uint64_t role_revision = 0;  ///< Of the facts and the policy from which those two were worked out.
    Slot slot = Slot::none;
    Epoch epoch = Epoch::first;
    Epoch ended_before = Epoch::migrated;  ///< The latest of any table.
    Instant behind_since = Instant::max();
    absl::InlinedVector<FamilyTable, 1> tables;
    bgp::FamilySet stale = 0;  ///< Families whose routes the receiver keeps only for a graceful restart.
    std::optional<Instant> restart_ends;
    std::uint32_t last_update = 0;             ///< Its place in the log of UPDATEs.
    record::TapId tap = record::TapId::local;  ///< Of its last message.
    Epoch run_began = Epoch::first;            ///< Earlier routes were reported before a restart.
    bool unremembered = false;                 ///< Some route with a finding was not remembered.
    bool had_routes = false;

    Epoch next_epoch() noexcept { return epoch = Epoch{static_cast<std::uint32_t>(epoch) + 1}; }
    [[nodiscard]] FamilyTable& table(FamilyTable::Key key) {
        auto* found = std::ranges::find(tables, key, &FamilyTable::key);
        return found != tables.end() ? *found : tables.emplace_back(FamilyTable{key});
    }
    /// Placeholders included, unless `real_only`.
    [[nodiscard]] std::uint64_t routes(bool real_only = false) const noexcept {
        std::uint64_t count = 0;
        for (const FamilyTable& each : tables) {
            count += real_only && each.key.placeholders ? 0 : each.routes;
        }
        return count;
    }
};

struct Direction {
    DirectionKey key;
    bgp::DirectionFacts facts;
    std::uint32_t serial = 0;  ///< Rises in the order in which directions were first seen.
    std::uint32_t losses = 0;
    std::uint32_t lost_updates = 0;
    std::uint32_t position = 0;  ///< In the TCP stream, as of its last record.
    bool from_open = false;
    bool behind : 1 = false;             ///< The receiver has bytes that the tap has not read.
    bool unheard : 1 = false;            ///< Its taps have fallen silent, so its routes prove nothing.
    bool asked : 1 = false;              ///< For a refresh, which has not covered it.
    bool spoke : 1 = false;              ///< The tap has read a message of it.
    bool covered = false;                ///< The tap has sight of it.
    Vote::Type vote = Vote::Type::none;  ///< As the sender's votes counted it.
    std::uint64_t updates = 0;
    Router* sender = nullptr;
    Router* receiver = nullptr;
    std::unique_ptr<DirectionState> state;

    [[nodiscard]] Vote counted_vote() const noexcept {
        return {vote == Vote::Type::varied ? Asn::unknown : Vote::of(facts).asn, vote};
    }
    [[nodiscard]] Slot slot() const noexcept { return state != nullptr ? state->slot : Slot::none; }
    [[nodiscard]] bool has_routes() const noexcept { return state != nullptr && state->routes() != 0; }
    [[nodiscard]] bgp::Family main_family() const noexcept {
        return key.sender.ip.is_v4() ? bgp::ipv4_unicast : bgp::ipv6_unicast;
    }
    /// An enhanced route refresh of that family has begun, with no loss since.
    [[nodiscard]] bool is_refreshing() const {
        return state != nullptr && state->table({bgp::bit_of(main_family())}).refresh_began;
    }
    /// Whether nothing has been missed since a route was announced at that epoch. The direction has routes.
    [[nodiscard]] bool confirms(Epoch epoch) const noexcept {
        return !behind && epoch >= state->sight.unbroken_since();
    }
    /// Whether every route of this family that the sender has sent on it is known. A refresh shows only the
    /// family of the session's own IP version.
    [[nodiscard]] bool is_seen_whole(bgp::Family family) const noexcept {
        return covered && (family == main_family() || (from_open && lost_updates == 0)) &&
               (state == nullptr || !state->unremembered);
    }
};

}  // namespace ectap::peering
