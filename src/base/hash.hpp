// Fast hashing for the hot path. None of it is cryptographic.
#pragma once

#include <cstdint>

namespace ectap {

/// Mixes two words into one by folding their 128-bit product.
[[nodiscard]] constexpr std::uint64_t mix(std::uint64_t a, std::uint64_t b) noexcept {
    const __uint128_t product = static_cast<__uint128_t>(a ^ 0x9e3779b97f4a7c15U) * (b ^ 0xd1b54a32d192ed03U);
    return static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64U);
}

/// A fresh secret to mix into keys that a peer chooses, so that it cannot aim them at one bucket.
[[nodiscard]] std::uint64_t random_seed();

}  // namespace ectap
