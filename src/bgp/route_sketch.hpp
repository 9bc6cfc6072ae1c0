// A Bloom filter with one hash, which can be asked about a prefix as it stands on the wire.
#pragma once

#include <algorithm>
#include <array>

#include "ectap/base/bytes.hpp"
#include "ectap/bgp/route_key.hpp"

namespace ectap::bgp {

/// It hashes the last four whole octets of a prefix, which need no masking of stray bits.
class RouteSketch {
public:
    void add(const bgp::RouteKey& route) noexcept {
        const unsigned index = index_of(last_octets(route));
        words_[index / 64] |= std::uint64_t{1} << index % 64;
    }
    [[nodiscard]] bool may_hold(const bgp::RouteKey& route) const noexcept { return has(last_octets(route)); }
    /// `prefix` is the length octet of a whole prefix in a message, whose header comes before it.
    [[nodiscard]] bool may_hold(const std::uint8_t* prefix) const noexcept {
        static constexpr auto masks = [] {
            std::array<std::uint32_t, 32> table{0, 0xff, 0xffff, 0xff'ffff};
            std::fill(table.begin() + 4, table.end(), 0xffff'ffff);
            return table;
        }();
        const std::size_t whole = *prefix / 8U;
        return has(load_be32(prefix + whole - 3) & masks[whole]);
    }

private:
    static constexpr unsigned order = 10;

    static std::uint32_t last_octets(const bgp::RouteKey& route) noexcept {
        const unsigned bits = std::min(route.length(), 128U) / 8 * 8;
        const __uint128_t address = static_cast<__uint128_t>(route.high) << 64U | route.low;
        return bits == 0 ? 0 : static_cast<std::uint32_t>(address >> (128 - bits));
    }
    static unsigned index_of(std::uint32_t octets) noexcept { return octets * 0x9e3779b1U >> (32 - order); }
    [[nodiscard]] bool has(std::uint32_t octets) const noexcept {
        const unsigned index = index_of(octets);
        return (words_[index / 64] >> index % 64 & 1U) != 0;
    }

    std::array<std::uint64_t, (1U << order) / 64> words_{};
};

}  // namespace ectap::bgp
