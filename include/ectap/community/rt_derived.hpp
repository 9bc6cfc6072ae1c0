// Route targets and the communities derived from them (draft-ietf-idr-rt-derived-community).
#pragma once

#include <optional>
#include <vector>

#include "ectap/community/community.hpp"

namespace ectap::community {

/// By the registry, not by sub-type 0x02: ES-Import and the UUID-based target are route targets, 0x4002 is
/// none.
[[nodiscard]] bool is_route_target(TypeCode type) noexcept;

/// Nothing unless `target` is a route target. For a transport class the result has a type that the draft
/// requests and IANA has not assigned.
[[nodiscard]] std::optional<Community> rt_derived(const Community& target) noexcept;

/// The route targets that give `derived`. Attribute 25 has two, since both of its target types derive 0x0015.
[[nodiscard]] std::vector<Community> rt_sources(const Community& derived);

}  // namespace ectap::community
