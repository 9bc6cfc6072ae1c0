#include "ectap/bgp/family.hpp"

#include <algorithm>
#include <array>
#include <string_view>

namespace ectap::bgp {
namespace {

struct FamilyRow {
    Family family;
    RouteLayout layout;
    std::string_view name;
};

constexpr auto family_rows = std::to_array<FamilyRow>({
    {ipv4_unicast, RouteLayout::prefix, "ipv4-unicast"},
    {ipv6_unicast, RouteLayout::prefix, "ipv6-unicast"},
    {{1, 2}, RouteLayout::prefix, "ipv4-multicast"},
    {{2, 2}, RouteLayout::prefix, "ipv6-multicast"},
    {{1, 4}, RouteLayout::labelled, "ipv4-labelled"},
    {{2, 4}, RouteLayout::labelled, "ipv6-labelled"},
    {{1, 128}, RouteLayout::vpn, "ipv4-vpn"},
    {{2, 128}, RouteLayout::vpn, "ipv6-vpn"},
    {{25, 70}, RouteLayout::evpn, "evpn"},
    {{1, 133}, RouteLayout::flowspec, "ipv4-flowspec"},
    {{2, 133}, RouteLayout::flowspec, "ipv6-flowspec"},
    {{1, 134}, RouteLayout::flowspec, "ipv4-vpn-flowspec"},
    {{2, 134}, RouteLayout::flowspec, "ipv6-vpn-flowspec"},
    {{1, 76}, RouteLayout::vpn, "ipv4-classful-transport"},
    {{2, 76}, RouteLayout::vpn, "ipv6-classful-transport"},
    {{1, 5}, RouteLayout::type_and_length, "ipv4-mvpn"},
    {{2, 5}, RouteLayout::type_and_length, "ipv6-mvpn"},
    {{1, 73}, RouteLayout::length_in_bits, "ipv4-sr-policy"},
    {{2, 73}, RouteLayout::length_in_bits, "ipv6-sr-policy"},
    {{1, 132}, RouteLayout::length_in_bits, "route-target"},
    {{25, 65}, RouteLayout::wide_length, "vpls"},
    {{16388, 71}, RouteLayout::wide_type_and_length, "link-state"},
});
static_assert(family_rows.size() < 8 * sizeof(FamilySet) && family_rows[0].family == ipv4_unicast);

std::size_t row_of(Family family) noexcept {
    const auto* row =
        std::find_if(family_rows.begin(), family_rows.end(),
                     [family](const FamilyRow& candidate) { return candidate.family == family; });
    return static_cast<std::size_t>(row - family_rows.begin());
}

}  // namespace

RouteLayout layout_of(Family family) noexcept {
    const std::size_t row = row_of(family);
    return row < family_rows.size() ? family_rows[row].layout : RouteLayout::unknown;
}

FamilySet lookup_bit(Family family) noexcept { return FamilySet{1} << row_of(family); }

std::string to_string(Family family) {
    const std::size_t row = row_of(family);
    if (row < family_rows.size()) {
        return std::string{family_rows[row].name};
    }
    return "afi-" + std::to_string(family.afi) + "-safi-" + std::to_string(family.safi);
}

std::vector<std::string_view> family_names() {
    std::vector<std::string_view> names(family_rows.size());
    std::ranges::transform(family_rows, names.begin(), &FamilyRow::name);
    return names;
}

}  // namespace ectap::bgp
