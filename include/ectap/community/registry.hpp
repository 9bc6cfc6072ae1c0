// What IANA's "BGP Extended Communities" registries say about a type.
#pragma once

#include <optional>
#include <string_view>

#include "ectap/community/community.hpp"

namespace ectap::community {

/// The registered name, or nothing.
[[nodiscard]] std::string_view type_name(TypeCode type) noexcept;

/// The document that defines the type, such as "RFC 4360", or nothing.
[[nodiscard]] std::string_view type_reference(TypeCode type) noexcept;

/// Neither registered nor in a range for experiments.
[[nodiscard]] bool unassigned(TypeCode type) noexcept;

/// The registered type that an unassigned one becomes when its two octets change places.
[[nodiscard]] std::optional<TypeCode> byte_swapped(TypeCode type) noexcept;

/// IANA assigns the type octet whole, with no sub-types: the value starts at the second octet.
[[nodiscard]] bool regular(TypeCode type) noexcept;

/// How IANA hands out a type octet (RFC 4360 section 7).
enum class Allocation : std::uint8_t { first_come, experimental, standards_action };

[[nodiscard]] Allocation allocation(TypeCode type) noexcept;
[[nodiscard]] std::string_view to_string(Allocation range) noexcept;

}  // namespace ectap::community
