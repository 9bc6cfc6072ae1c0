// One route as it was sent in one direction, whether it is being read now or was remembered.
#pragma once

#include "analysis/direction.hpp"
#include "analysis/route_attributes.hpp"
#include "ectap/bgp/nlri.hpp"

namespace ectap::analysis {

/// The record at hand, with its message.
struct Message {
    const record::Record& record;
    Bytes bytes;
};

/// A pin stands in for a route that could not be read or remembered. It keeps its incidents open until the
/// session ends. Its key has no prefix, and `digest` tells it from the direction's other pins.
[[nodiscard]] inline bgp::RouteKey pin_key(std::uint64_t digest, bgp::Family family) noexcept {
    return {.high = digest, .low = family.code()};
}
[[nodiscard]] inline bool is_pin(const bgp::RouteKey& key) noexcept { return key.family_and_length == 0; }
[[nodiscard]] inline bgp::Family family_of(const bgp::RouteKey& key) noexcept {
    return is_pin(key)
               ? bgp::Family{static_cast<std::uint16_t>(key.low >> 8U), static_cast<std::uint8_t>(key.low)}
               : key.family();
}

/// A view.
struct SentRoute {
    Direction& direction;
    bgp::RouteKey key;
    RouteAttributes attributes;
    Bytes wire;                        ///< May be empty for a plain prefix, since the key holds all of that.
    std::string_view text;             ///< Only for a route of which a store of schema 1 kept nothing else.
    const Message* message = nullptr;  ///< Null for a route that was remembered.

    [[nodiscard]] Router& sender() const noexcept { return *direction.sender; }
    [[nodiscard]] bgp::Family family() const noexcept { return family_of(key); }
    [[nodiscard]] policy::Crossing crossing() const noexcept {
        const Path& path = attributes.path;
        return policy::crossing(direction.state->role, {.first_as = path.first(),
                                                        .inside_confederation = path.inside_confederation(),
                                                        .local_pref = attributes.details.local_pref,
                                                        .originator_id = attributes.details.originator_id});
    }
};

}  // namespace ectap::analysis
