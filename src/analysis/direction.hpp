// The judge's memory of one direction of one session: its routes with findings, and how far to trust that.
#pragma once

#include <absl/container/btree_set.h>

#include "base/arena.hpp"
#include "base/hash.hpp"
#include "policy/peering_role.hpp"
#include "record/record.hpp"

namespace ectap::analysis {

/// An open incident's place in its table.
enum class Slot : std::uint32_t { none = 0 };

/// An 8-octet community is its own digest.
[[nodiscard]] inline std::uint64_t digest(const community::Community& value) noexcept {
    const std::uint8_t* octets = value.octets().data();
    if (value.attribute() == community::Attribute::extended) {
        return load_native<std::uint64_t>(octets);
    }
    return mix(mix(load_native<std::uint64_t>(octets), load_native<std::uint64_t>(octets + 8)),
               load_native<std::uint32_t>(octets + 16));
}

/// One finding on one route that is still announced. A mark on the empty route key pins its incident until
/// the session ends: that is how a finding with no route, or with no room for it, is kept.
struct Mark {
    static constexpr std::uint64_t path_mask = (std::uint64_t{1} << 47U) - 1;

    bgp::RouteKey route;
    std::uint64_t community = 0;  ///< A digest.
    std::uint64_t path : 47 = 0;  ///< A digest.
    /// The receiver took a non-transitive community over eBGP here, and could pass it on.
    std::uint64_t proves : 1 = 0;
    std::uint64_t epoch : 16 = 0;  ///< The direction's losses at the time.
    Slot incident = Slot::none;    ///< None for an excepted finding, which can still be a leak's source.
    std::uint32_t logged = 0;      ///< Its UPDATE's place in the UpdateLog.

    [[nodiscard]] bool pin() const noexcept { return route == bgp::RouteKey{}; }
};
static_assert(sizeof(Mark) == 48);

struct ByRoute {
    using is_transparent = void;

    static const bgp::RouteKey& key(const Mark& mark) noexcept { return mark.route; }
    static const bgp::RouteKey& key(const bgp::RouteKey& route) noexcept { return route; }
    bool operator()(const auto& a, const auto& b) const noexcept { return key(a) < key(b); }
};
using Marks = absl::btree_multiset<Mark, ByRoute, ArenaAllocator<Mark>>;

/// A route server may still be sending a route that its client took back this long ago.
inline constexpr Duration server_delay = std::chrono::seconds{30};

struct Direction {
    static constexpr std::uint32_t unlisted = UINT32_MAX;

    explicit Direction(Arena& arena) : marks(ArenaAllocator<Mark>{arena}) {}

    DirectionKey key;
    bgp::DirectionFacts facts;
    policy::PeeringRole role;
    /// The ports under which the store knows its routes. They differ from `key`'s only after a restart.
    std::array<std::uint16_t, 2> stored_ports{};
    std::uint32_t losses = 0;
    std::uint32_t routes = 0;
    bool from_open = false;
    bool forgetful = false;  ///< Some finding on it was not remembered.
    bool source = false;     ///< It is listed among those that may hold proof.
    /// Its routers have opened another session since its last UPDATE, so it may have died without a word.
    bool superseded = false;
    std::array<std::uint32_t, 3> places{unlisted, unlisted, unlisted};  ///< In each DirectionIndex.
    std::uint64_t updates = 0;
    Time behind_since =
        Time::max();  ///< Since when the receiver may have had bytes that the tap has not read.
    Time retracted;   ///< When it last took back a non-transitive community.
    Marks marks;

    [[nodiscard]] DirectionKey stored_key() const noexcept {
        return {{key.sender.ip, stored_ports[0]}, {key.receiver.ip, stored_ports[1]}};
    }
    [[nodiscard]] bool behind() const noexcept { return behind_since != Time::max(); }
    /// Whether everything that the receiver holds from this sender was seen.
    [[nodiscard]] bool whole(bgp::Family family) const noexcept {
        return from_open && losses == 0 && !behind() && !forgetful &&
               (facts.maybe_stale & bgp::bit_of(family)) == 0;
    }
    /// After a loss nobody knows whether an earlier route still stands.
    [[nodiscard]] bool current(const Mark& mark) const noexcept { return mark.epoch == (losses & 0xffffU); }
};

}  // namespace ectap::analysis
