// What identifies a route on a session, in 24 octets for every address family.
#pragma once

#include <compare>
#include <cstdint>

#include "ectap/bgp/family.hpp"

namespace ectap::bgp {

/// Keys sort by family, address, length and path identifier, so the paths of one prefix are neighbours and
/// its more specific routes follow it. Stores keep these fields: their meaning must not change.
struct RouteKey {
    std::uint32_t family_and_length = 0;  ///< AFI << 16 | SAFI << 8 | prefix length.
    std::uint32_t path_id = 0;
    /// The prefix, left-aligned. For a VPN route, its distinguisher and then its prefix, which beyond /64 is
    /// an XXH3-64 digest. For any other, the XXH3-128 digest of the fields that identify the route.
    std::uint64_t high = 0;
    std::uint64_t low = 0;

    [[nodiscard]] Family family() const noexcept {
        return {static_cast<std::uint16_t>(family_and_length >> 16U),
                static_cast<std::uint8_t>(family_and_length >> 8U)};
    }
    [[nodiscard]] unsigned length() const noexcept { return family_and_length & 0xffU; }

    friend bool operator==(const RouteKey&, const RouteKey&) = default;
    friend std::strong_ordering operator<=>(const RouteKey& a, const RouteKey& b) noexcept {
        if (a.family_and_length >> 8U != b.family_and_length >> 8U) {
            return a.family_and_length <=> b.family_and_length;
        }
        if (a.high != b.high) {
            return a.high <=> b.high;
        }
        if (a.low != b.low) {
            return a.low <=> b.low;
        }
        return a.length() != b.length() ? a.length() <=> b.length() : a.path_id <=> b.path_id;
    }
};

}  // namespace ectap::bgp
