// The words that verdicts, exceptions and rules share.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace ectap::policy {

enum class Kind : std::uint8_t {
    leak,
    crossing,
    relayed,
    malformed_attribute,
    duplicate_attribute,
    malformed_message,
    invalid_value,
    unassigned_type,
    rule,
};
inline constexpr std::array<std::string_view, 9> kind_names{"leak",
                                                            "crossing",
                                                            "relayed",
                                                            "malformed-attribute",
                                                            "duplicate-attribute",
                                                            "malformed-message",
                                                            "invalid-value",
                                                            "unassigned-type",
                                                            "rule"};

enum class Severity : std::uint8_t { info, warning, error };
inline constexpr std::array<std::string_view, 3> severity_names{"info", "warning", "error"};

/// `internal` also covers sessions inside a confederation and between siblings.
enum class SessionType : std::uint8_t { external, internal };
inline constexpr std::array<std::string_view, 2> session_type_names{"ebgp", "ibgp"};

/// Where the AS numbers and the type of a session come from, weakest first.
enum class Basis : std::uint8_t { inferred, configured, seen };
inline constexpr std::array<std::string_view, 3> basis_names{"inferred", "configured", "seen"};

[[nodiscard]] constexpr std::string_view name(Basis basis) {
    return basis_names[static_cast<std::size_t>(basis)];
}
[[nodiscard]] constexpr std::string_view name(Kind kind) {
    return kind_names[static_cast<std::size_t>(kind)];
}
[[nodiscard]] constexpr std::string_view name(Severity severity) {
    return severity_names[static_cast<std::size_t>(severity)];
}
[[nodiscard]] constexpr std::string_view name(SessionType type) {
    return session_type_names[static_cast<std::size_t>(type)];
}

/// The inverse of name(), as in `from_name<Kind>(kind_names, "leak")`.
template <class Enum, std::size_t Size>
[[nodiscard]] constexpr std::optional<Enum> from_name(const std::array<std::string_view, Size>& names,
                                                      std::string_view text) {
    for (std::size_t index = 0; index < Size; ++index) {
        if (names[index] == text) {
            return static_cast<Enum>(index);
        }
    }
    return std::nullopt;
}

}  // namespace ectap::policy
