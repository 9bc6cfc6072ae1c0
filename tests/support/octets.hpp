// Wire data as strings, which join with +.
#pragma once

#include <algorithm>
#include <string>

#include "ectap/base/bytes.hpp"

namespace ectap::test {

using Octets = std::string;

inline Bytes view(const Octets& data) {
    return {reinterpret_cast<const std::uint8_t*>(data.data()), data.size()};
}
inline Octets copy_of(Bytes bytes) { return {bytes.begin(), bytes.end()}; }

/// Spaces are ignored.
inline Octets unhex(std::string digits) {
    std::erase(digits, ' ');
    Octets data;
    for (std::size_t at = 0; at < digits.size(); at += 2) {
        data += static_cast<char>(std::stoi(digits.substr(at, 2), nullptr, 16));
    }
    return data;
}

inline Octets field(std::uint64_t value, std::size_t size, bool big_endian = true) {
    Octets data;
    for (; data.size() < size; value >>= 8U) {
        data += static_cast<char>(value);
    }
    return big_endian ? Octets(data.rbegin(), data.rend()) : data;
}

}  // namespace ectap::test
