// The transitive types that do not belong on a unicast route between networks. Sending one breaks no rule, so
// a remark opens no incident.
#pragma once

#include <span>
#include <string_view>

#include "census/counts.hpp"

namespace ectap::census {

struct Remark {
    std::string_view name;    ///< That of its rule in conf/rules.toml.
    std::string_view effect;  ///< What a receiver may do with such a route, in one sentence.
};

/// Null for a type that may stand on any route, and for a non-transitive one.
[[nodiscard]] const Remark* remark_on(community::TypeCode type) noexcept;
/// The same, and null too unless the type was seen on a unicast route.
[[nodiscard]] inline const Remark* remark_on(const TypeCounts& counts) noexcept {
    return counts.unicast() != 0 ? remark_on(counts.type) : nullptr;
}

/// Those written rt:, and not the route targets of EVPN or of transport classes.
[[nodiscard]] bool is_plain_route_target(community::TypeCode type) noexcept;

}  // namespace ectap::census
