#include "ectap/community/validate.hpp"

#include <bit>
#include <cmath>

namespace ectap::community {
namespace {

// Minus zero is not below zero, and is valid as zero is.
std::string_view check_real(const Community& value, std::string_view not_finite,
                            std::string_view negative) noexcept {
    const auto real = std::bit_cast<float>(load_be32(&value.octets()[4]));
    if (!std::isfinite(real)) {
        return not_finite;
    }
    return real < 0 ? negative : std::string_view{};
}

}  // namespace

// scan.hpp holds the same rules in the form that the workers need; a test keeps the two equal.
std::string_view invalid_reason(const Community& value) noexcept {
    if (value.attribute() != Attribute::extended) {
        return {};
    }
    switch (value.type_code().code) {
    case 0x4300:  // RFC 8097 section 2
        return value.octets()[7] > 2 ? "the validation state is above 2" : "";
    case 0x0004:  // RFC 10005
    case 0x4004:
        return check_real(value, "the bandwidth is not a finite number", "the bandwidth is negative");
    case 0x8006:  // RFC 8955 sections 7.1 and 7.2
    case 0x800c:
        return check_real(value, "the rate is not a finite number", "the rate is negative");
    default:
        return {};
    }
}

}  // namespace ectap::community
