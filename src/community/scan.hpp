// Classifies a whole list of communities at once, with the widest SIMD that the CPU has.
#pragma once

#include <algorithm>
#include <string_view>
#include <vector>

#include "ectap/community/community.hpp"

namespace ectap::community {

struct ScanResult {
    /// Entries with the non-transitive bit.
    std::uint32_t non_transitive = 0;
    /// Some entry is invalid or of an unassigned type.
    bool unusual = false;

    friend bool operator==(const ScanResult&, const ScanResult&) = default;
};

namespace detail {

/// One bit for each type code, set where every value of the type is in order.
using CodeSet = std::array<std::uint64_t, 65536 / 64>;
extern const CodeSet harmless_extended;
extern const CodeSet harmless_ipv6;

/// The types whose last four octets are a float that must be finite and not negative.
inline constexpr std::array<unsigned, 4> real_codes{0x0004, 0x4004, 0x8006, 0x800c};

[[nodiscard]] constexpr bool contains(const CodeSet& codes, unsigned code) noexcept {
    return (codes[code / 64] >> code % 64 & 1U) != 0;
}

/// The same answer as unassigned() or invalid_reason() give for an entry of attribute 16, without their
/// calls.
[[nodiscard]] inline bool unusual_entry(const std::uint8_t* entry) noexcept {
    const unsigned code = load_be16(entry);
    if (contains(harmless_extended, code)) [[likely]] {
        return false;
    }
    if (std::ranges::count(real_codes, code) != 0) {
        constexpr std::uint32_t infinity = 0x7f80'0000;
        constexpr std::uint32_t minus_zero = 0x8000'0000;
        const std::uint32_t real = load_be32(entry + 4);
        return real >= infinity && real != minus_zero;
    }
    return code != 0x4300 || entry[7] > 2;
}

/// The scalar kernel: the reference for the others.
[[nodiscard]] inline ScanResult scan_entries(const std::uint8_t* entry, std::size_t count) noexcept {
    ScanResult result;
    for (; count != 0; --count, entry += entry_size(Attribute::extended)) {
        result.non_transitive += (*entry & non_transitive_bit) != 0 ? 1 : 0;
        result.unusual |= unusual_entry(entry);
    }
    return result;
}

/// Most lists are shorter, and cost less to read in place than a call through a pointer would.
inline constexpr std::size_t shortest_simd_list = 8;

[[nodiscard]] ScanResult scan_long(const std::uint8_t* entries, std::size_t count) noexcept;
[[nodiscard]] ScanResult scan_ipv6(const std::uint8_t* entries, std::size_t count) noexcept;

}  // namespace detail

/// Looks at the whole entries of an attribute's value, and reads nothing outside it. Any thread may call it.
[[nodiscard]] inline ScanResult scan(Attribute attribute, Bytes value) noexcept {
    if (attribute != Attribute::extended) [[unlikely]] {
        return detail::scan_ipv6(value.data(), value.size() / entry_size(Attribute::ipv6_extended));
    }
    const std::size_t count = value.size() / entry_size(Attribute::extended);
    if (count < detail::shortest_simd_list) [[likely]] {
        return detail::scan_entries(value.data(), count);
    }
    return detail::scan_long(value.data(), count);
}

/// The same answer as unassigned(), without its search.
[[nodiscard]] inline bool is_unassigned(TypeCode type) noexcept {
    if (type.attribute != Attribute::extended) {
        return !detail::contains(detail::harmless_ipv6, type.code);
    }
    return !detail::contains(detail::harmless_extended, type.code) && type.code != 0x4300 &&
           std::ranges::count(detail::real_codes, type.code) == 0;
}

/// The kernel that scan() and find_marker() use, such as "avx2" or "scalar".
[[nodiscard]] std::string_view kernel_name();

/// The kernels that this CPU can run, best first. The last is "scalar".
[[nodiscard]] std::vector<std::string_view> kernel_names();

/// False unless `name` is one of kernel_names(). Any thread may call it.
bool force_kernel(std::string_view name);

}  // namespace ectap::community
