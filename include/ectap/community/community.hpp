// An extended community as a plain value.
#pragma once

#include <algorithm>
#include <array>
#include <compare>
#include <optional>

#include "ectap/base/bytes.hpp"

namespace ectap::community {

/// The path attribute that carries a community. It alone sets the entry size.
enum class Attribute : std::uint8_t { extended = 16, ipv6_extended = 25 };

[[nodiscard]] constexpr std::size_t entry_size(Attribute attribute) noexcept {
    return attribute == Attribute::extended ? 8 : 20;
}

/// In the type octet. Set means that the community stops at the AS boundary.
inline constexpr std::uint8_t non_transitive_bit = 0x40;

/// The attribute and the first two octets: what incidents and counts are grouped by.
struct TypeCode {
    Attribute attribute = Attribute::extended;
    std::uint16_t code = 0;

    friend auto operator<=>(const TypeCode&, const TypeCode&) = default;
};

/// Eight octets (RFC 4360) or twenty (RFC 5701). Two are equal only when all their octets are.
class Community {
public:
    Community() = default;
    /// Copies one entry, which the caller knows to be whole.
    Community(Attribute attribute, const std::uint8_t* entry) noexcept : attribute_(attribute) {
        // Copies of fixed size need no call.
        std::memcpy(octets_.data(), entry, 8);
        if (attribute != Attribute::extended) {
            std::memcpy(&octets_[8], entry + 8, octets_.size() - 8);
        }
    }

    /// Nothing unless `wire` holds 8 or 20 octets.
    [[nodiscard]] static std::optional<Community> from_octets(Bytes wire) noexcept {
        if (wire.size() != 8 && wire.size() != 20) {
            return std::nullopt;
        }
        return Community{wire.size() == 8 ? Attribute::extended : Attribute::ipv6_extended, wire.data()};
    }

    [[nodiscard]] Attribute attribute() const noexcept { return attribute_; }
    [[nodiscard]] Bytes octets() const noexcept { return {octets_.data(), entry_size(attribute_)}; }
    [[nodiscard]] std::uint8_t type() const noexcept { return octets_[0]; }
    [[nodiscard]] std::uint8_t sub_type() const noexcept { return octets_[1]; }
    [[nodiscard]] TypeCode type_code() const noexcept { return {attribute_, load_be16(octets_.data())}; }
    [[nodiscard]] bool transitive() const noexcept { return (type() & non_transitive_bit) == 0; }
    /// The I bit: set for the types that began as standards-action or experimental ones.
    [[nodiscard]] bool iana_authority() const noexcept { return (type() & 0x80U) != 0; }

    friend auto operator<=>(const Community&, const Community&) = default;

private:
    Attribute attribute_ = Attribute::extended;
    std::array<std::uint8_t, 20> octets_{};
};

/// Calls `visit(Community)` for each whole entry of an attribute's value.
template <class Visit>
void for_each(Attribute attribute, Bytes value, Visit&& visit) {
    const std::size_t size = entry_size(attribute);
    for (; value.size() >= size; value = value.subspan(size)) {
        visit(Community{attribute, value.data()});
    }
}

}  // namespace ectap::community
