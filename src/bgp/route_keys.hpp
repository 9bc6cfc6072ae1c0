// The keys of a list of routes, with a short cut for plain IPv4.
#pragma once

#include "base/hash.hpp"
#include "ectap/bgp/nlri.hpp"

namespace ectap::bgp {

[[nodiscard]] inline bool is_unicast(Family family) noexcept {
    return family == ipv4_unicast || family == ipv6_unicast;
}

/// Calls `visit(const RouteKey&, Bytes wire)` for each route of a list inside a message. False if it is
/// damaged.
template <class Visit>
bool for_each_route(const RouteList& list, bool add_path, Visit&& visit) {
    if (list.family != ipv4_unicast || add_path) {
        RouteReader reader{list, add_path};
        for (Route route; reader.next(route);) {
            visit(route.key, route.wire);
        }
        return !reader.damaged();
    }
    for (std::size_t at = 0; at < list.bytes.size();) {
        const unsigned length = list.bytes[at];
        const unsigned size = (length + 7) / 8;
        at += 1 + size;
        if (length > 32 || at > list.bytes.size()) [[unlikely]] {
            return false;
        }
        // One load takes the four octets that end with the route; the message's header comes before any list.
        const std::uint64_t address = std::uint64_t{load_be32(list.bytes.data() + at - 4)} << 32U
                                                                                           << (32 - 8 * size);
        visit(RouteKey{.family_and_length = ipv4_unicast.code() << 8U | length,
                       .high = address & ~(~std::uint64_t{0} >> length)},
              list.bytes.subspan(at - 1 - size, 1 + size));
    }
    return true;
}

/// The same, with the key alone.
template <class Visit>
bool for_each_key(const RouteList& list, bool add_path, Visit&& visit) {
    return for_each_route(list, add_path, [&visit](const RouteKey& key, Bytes) { visit(key); });
}

/// A seeded hash of the prefix, the same for all its path identifiers.
[[nodiscard]] inline std::uint64_t hash_prefix(const RouteKey& route, std::uint64_t seed) noexcept {
    return mix(mix(route.high ^ seed, route.family_and_length + seed), route.low ^ seed);
}

}  // namespace ectap::bgp
