// Builds test values without the parser under test.
#pragma once

#include <ostream>
#include <stdexcept>
#include <string>
#include <vector>

#include "community/scan.hpp"
#include "ectap/community/registry.hpp"
#include "ectap/community/validate.hpp"

namespace ectap::community {

inline void PrintTo(const Community& value, std::ostream* out) { *out << to_hex(value.octets()); }

namespace test {

using Octets = std::vector<std::uint8_t>;

inline constexpr std::array attributes{Attribute::extended, Attribute::ipv6_extended};

/// Spaces may stand between octets.
inline Octets octets_of(std::string hex) {
    std::erase(hex, ' ');
    Octets octets;
    for (std::size_t at = 0; at < hex.size(); at += 2) {
        octets.push_back(static_cast<std::uint8_t>(std::stoul(hex.substr(at, 2), nullptr, 16)));
    }
    return octets;
}

inline Community wire(const std::string& hex) {
    const auto value = Community::from_octets(octets_of(hex));
    if (!value) {
        throw std::invalid_argument{hex + " has neither 8 nor 20 octets"};
    }
    return *value;
}

/// A community of this type whose other octets are all `fill`.
inline Community filled(TypeCode type, std::uint8_t fill) {
    std::array<std::uint8_t, 20> octets{};
    octets.fill(fill);
    octets[0] = static_cast<std::uint8_t>(type.code >> 8U);
    octets[1] = static_cast<std::uint8_t>(type.code);
    return {type.attribute, octets.data()};
}

template <class Visit>
void for_every_type(Visit visit) {
    for (const Attribute attribute : attributes) {
        for (unsigned code = 0; code <= 0xffff; ++code) {
            visit(TypeCode{attribute, static_cast<std::uint16_t>(code)});
        }
    }
}

/// What scan() promises, in the terms of the registry and the validator.
inline ScanResult scan_by_definition(Attribute attribute, Bytes list) {
    ScanResult result;
    for_each(attribute, list, [&](const Community& value) {
        result.non_transitive += value.transitive() ? 0U : 1U;
        result.unusual = result.unusual || unassigned(value.type_code()) || !invalid_reason(value).empty();
    });
    return result;
}

inline std::size_t marker_by_definition(Bytes stream) {
    return static_cast<std::size_t>(std::search_n(stream.begin(), stream.end(), 16, 0xff) - stream.begin());
}

}  // namespace test
}  // namespace ectap::community
