// The text forms of a community.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "ectap/community/community.hpp"

namespace ectap::community {

/// Holds the canonical text of any community.
using TextBuffer = std::array<char, 96>;

/// The canonical text, such as "rt:65000:1". parse() gives the same octets back for every value.
[[nodiscard]] std::string to_string(const Community& value);

/// The canonical text without allocating. The result points into `buffer`.
[[nodiscard]] std::string_view to_text(const Community& value, TextBuffer& buffer) noexcept;

/// "0x4004", or "ipv6:0x0002" for a type of attribute 25.
[[nodiscard]] std::string to_string(TypeCode type);

/// Reads canonical text, hex, or a spelling of BIRD, FRR, Junos, GoBGP or ExaBGP, in any letter case.
/// On failure `why`, if given, receives the cause.
[[nodiscard]] std::optional<Community> parse(std::string_view text, std::string* why = nullptr);

}  // namespace ectap::community
