// Address families (RFC 4760).
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace ectap::bgp {

struct Family {
    std::uint16_t afi = 0;
    std::uint8_t safi = 0;

    [[nodiscard]] constexpr std::uint32_t code() const noexcept { return std::uint32_t{afi} << 8U | safi; }

    friend bool operator==(const Family&, const Family&) = default;
};

inline constexpr Family ipv4_unicast{1, 1};
inline constexpr Family ipv6_unicast{2, 1};

/// How a family lays out its routes.
enum class RouteLayout : std::uint8_t {
    prefix,
    labelled,
    vpn,
    evpn,
    flowspec,
    // Routes that can be told apart but are shown raw.
    length_in_bits,
    type_and_length,
    wide_length,
    wide_type_and_length,
    unknown,  ///< The whole list counts as one route.
};
[[nodiscard]] RouteLayout layout_of(Family family) noexcept;

/// A set of families, one bit each. Those of unknown layout share a bit.
using FamilySet = std::uint32_t;
inline constexpr FamilySet all_families = ~FamilySet{0};
[[nodiscard]] FamilySet lookup_bit(Family family) noexcept;
[[nodiscard]] inline FamilySet bit_of(Family family) noexcept {
    return family == ipv4_unicast ? 1 : lookup_bit(family);
}

/// Such as "ipv6-unicast", or "afi-3-safi-9".
[[nodiscard]] std::string to_string(Family family);
/// Those that to_string() does not give as numbers.
[[nodiscard]] std::vector<std::string_view> family_names();

}  // namespace ectap::bgp
