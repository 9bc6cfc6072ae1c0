// The BGP message header (RFC 4271 section 4.1) and the ways a message can be damaged.
#pragma once

#include <string_view>

#include "ectap/base/bytes.hpp"

namespace ectap::bgp {

inline constexpr std::size_t marker_size = 16;
inline constexpr std::size_t header_size = 19;
/// The limit unless the receiver offers extended messages (RFC 8654).
inline constexpr std::size_t classic_message_limit = 4096;

enum class MessageType : std::uint8_t {
    open = 1,
    update = 2,
    notification = 3,
    keepalive = 4,
    route_refresh = 5,
    capability = 6,
    old_route_refresh = 128,
};

enum class Damage : std::uint8_t {
    none,
    header,
    type_or_length,
    too_long,
    open,
    section_lengths,
    attribute_overrun,
    repeated_multiprotocol,
    multiprotocol,
    routes,
    attribute_without_routes,
};

/// What is wrong, as a sentence without its full stop.
[[nodiscard]] std::string_view describe(Damage damage) noexcept;

// These three read a header that the caller knows to be `header_size` octets long.
[[nodiscard]] inline bool has_marker(const std::uint8_t* header) noexcept {
    return (load_native<std::uint64_t>(header) & load_native<std::uint64_t>(header + 8)) == ~std::uint64_t{0};
}
[[nodiscard]] inline std::size_t message_length(const std::uint8_t* header) noexcept {
    return load_be16(header + marker_size);
}
[[nodiscard]] inline MessageType message_type(const std::uint8_t* header) noexcept {
    return static_cast<MessageType>(header[header_size - 1]);
}

/// Whether the type exists and a message of that type can have that length.
[[nodiscard]] bool length_fits_type(MessageType type, std::size_t length) noexcept;

}  // namespace ectap::bgp
