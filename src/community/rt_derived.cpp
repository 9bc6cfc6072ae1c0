#include "ectap/community/rt_derived.hpp"

namespace ectap::community {
namespace {

constexpr std::uint8_t derived_sub_type = 0x15;

constexpr auto route_target_types = std::to_array<TypeCode>({
    {Attribute::extended, 0x0002},
    {Attribute::extended, 0x0102},
    {Attribute::extended, 0x0202},
    {Attribute::extended, 0x0602},
    {Attribute::extended, 0x0a02},
    {Attribute::extended, 0x4302},
    {Attribute::extended, 0x4a02},
    {Attribute::ipv6_extended, 0x0002},
    {Attribute::ipv6_extended, 0x0011},
});

Community with_sub_type(const Community& value, std::uint8_t sub_type) noexcept {
    std::array<std::uint8_t, 20> octets{};
    std::ranges::copy(value.octets(), octets.begin());
    octets[1] = sub_type;
    return {value.attribute(), octets.data()};
}

}  // namespace

bool is_route_target(TypeCode type) noexcept { return std::ranges::count(route_target_types, type) != 0; }

std::optional<Community> rt_derived(const Community& target) noexcept {
    if (!is_route_target(target.type_code())) {
        return std::nullopt;
    }
    return with_sub_type(target, derived_sub_type);
}

std::vector<Community> rt_sources(const Community& derived) {
    std::vector<Community> sources;
    for (const TypeCode type : route_target_types) {
        const Community target = with_sub_type(derived, static_cast<std::uint8_t>(type.code));
        if (derived.sub_type() == derived_sub_type && target.type_code() == type) {
            sources.push_back(target);
        }
    }
    return sources;
}

}  // namespace ectap::community
