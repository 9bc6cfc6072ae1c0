#pragma once

#include <cstdint>

namespace ectap {

/// An autonomous system number. Zero is reserved (RFC 7607), so it stands for "not known".
enum class Asn : std::uint32_t { unknown = 0, trans = 23456 };

[[nodiscard]] constexpr std::uint32_t number(Asn asn) noexcept { return static_cast<std::uint32_t>(asn); }

}  // namespace ectap
