// A small Bloom filter, which can be asked about a prefix as it stands on the wire.
#pragma once

#include <algorithm>
#include <array>

#include "bgp/route_keys.hpp"

namespace ectap::bgp {

/// It hashes a prefix's length and up to 55 of its bits, in steps that the prefilter's kernels repeat in
/// 32-bit lanes.
class RouteSketch {
public:
    static constexpr unsigned order = 5;
    static constexpr std::uint32_t multiplier = 0x9e3779b1;
    /// The hash's upper bits choose a word, and the five bits at each of these a bit in it.
    static constexpr unsigned first_bit_shift = 22;
    static constexpr unsigned second_bit_shift = 17;
    using Words = std::array<std::uint32_t, 1U << order>;

    /// False if it held the route already.
    bool add(const RouteKey& route) noexcept {
        const std::uint32_t hash = hash_of(wire_form(route));
        std::uint32_t& word = words_[hash >> (32 - order)];
        const std::uint32_t before = word;
        return (word |= bits_of(hash)) != before;
    }
    [[nodiscard]] bool may_hold(const RouteKey& route) const noexcept {
        return may_hold(words_, wire_form(route));
    }
    /// `wire` is a unicast route's length octet and the seven after it, which may run past the route.
    [[nodiscard]] static bool may_hold(const Words& words, std::uint64_t wire) noexcept {
        const std::uint32_t hash = hash_of(wire);
        return (bits_of(hash) & ~words[hash >> (32 - order)]) == 0;
    }
    [[nodiscard]] const Words& words() const noexcept { return words_; }

private:
    static std::uint64_t wire_form(const RouteKey& route) noexcept {
        // Other families, such as VPNs, keep their prefix in the lower half.
        return std::uint64_t{route.length()} << 56U |
               (is_unicast(route.family()) ? route.high : route.high ^ route.low) >> 8U;
    }
    static std::uint32_t bits_of(std::uint32_t hash) noexcept {
        return 1U << (hash >> first_bit_shift & 31U) | 1U << (hash >> second_bit_shift & 31U);
    }
    static std::uint32_t hash_of(std::uint64_t wire) noexcept {
        const auto length = static_cast<unsigned>(wire >> 56U);
        const std::uint32_t head = static_cast<std::uint32_t>(wire >> 32U) >> (24 - std::min(length, 24U));
        const std::uint32_t tail =
            static_cast<std::uint32_t>(wire) >> 1U >> (55 - std::clamp(length, 24U, 55U));
        return (head + tail * multiplier) * multiplier;
    }

    Words words_{};
};

}  // namespace ectap::bgp
