// The parts of labelled and EVPN routes, which both their keys and their text need.
#pragma once

#include <optional>

#include "ectap/base/bytes.hpp"

namespace ectap::bgp {

inline constexpr std::size_t label_size = 3;
inline constexpr std::size_t distinguisher_size = 8;

struct LabelledFields {
    Bytes distinguisher;  ///< Empty outside a VPN.
    Bytes prefix;
    unsigned length = 0;
};

/// Splits a route of RFC 8277 or RFC 4364, given with its length octet.
std::optional<LabelledFields> split_labelled(Bytes wire, bool vpn, bool withdrawn) noexcept;

/// The fields that identify an EVPN route (RFC 7432 section 7, RFC 9136 section 3.1); the others are empty.
struct EvpnFields {
    std::uint8_t type = 0;
    Bytes distinguisher;
    Bytes segment;
    Bytes tag;
    Bytes mac;
    Bytes address;
    std::uint8_t prefix_length = 0;
};

/// Nothing for a route type above 5, or a body that does not fit its type.
std::optional<EvpnFields> split_evpn(Bytes wire) noexcept;

}  // namespace ectap::bgp
