// Builds communities from the templates of RFC 4360 section 3, RFC 5668 and RFC 5701.
#pragma once

#include "ectap/base/address.hpp"
#include "ectap/base/asn.hpp"
#include "ectap/community/community.hpp"

namespace ectap::community {

/// The second octet. Cast any other number to it.
enum class SubType : std::uint8_t { route_target = 0x02, route_origin = 0x03 };

enum class Transitivity : std::uint8_t { transitive = 0, non_transitive = non_transitive_bit };

/// The origin validation state of RFC 8097.
enum class ValidationState : std::uint8_t { valid, not_found, invalid };

[[nodiscard]] Community two_octet_as(SubType sub_type, std::uint16_t asn, std::uint32_t local_admin,
                                     Transitivity scope = Transitivity::transitive) noexcept;
[[nodiscard]] Community four_octet_as(SubType sub_type, Asn asn, std::uint16_t local_admin,
                                      Transitivity scope = Transitivity::transitive) noexcept;
/// Eight octets for an IPv4 address, twenty for an IPv6 address.
[[nodiscard]] Community address_specific(SubType sub_type, const IpAddress& address,
                                         std::uint16_t local_admin,
                                         Transitivity scope = Transitivity::transitive) noexcept;
[[nodiscard]] Community opaque(SubType sub_type, const std::array<std::uint8_t, 6>& value,
                               Transitivity scope = Transitivity::transitive) noexcept;

/// An AS number that needs four octets becomes AS_TRANS (RFC 10005).
[[nodiscard]] Community link_bandwidth(Asn asn, float bytes_per_second, Transitivity scope) noexcept;
[[nodiscard]] Community validation_state(ValidationState state) noexcept;

}  // namespace ectap::community
