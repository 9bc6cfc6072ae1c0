// The routines that exist once for each instruction set.
#pragma once

#include <span>

#include "community/scan.hpp"

namespace ectap::community {

struct Kernel {
    using Scan = ScanResult (*)(const std::uint8_t* entries, std::size_t count) noexcept;

    std::string_view name;
    /// Both take at least detail::shortest_simd_list entries.
    Scan scan_extended;
    Scan scan_ipv6;
    std::size_t (*find_marker)(Bytes stream) noexcept;
};

/// The SIMD kernels that this CPU can run, best first.
[[nodiscard]] std::vector<Kernel> simd_kernels();

[[nodiscard]] ScanResult scan_extended_scalar(const std::uint8_t* entries, std::size_t count) noexcept;
[[nodiscard]] ScanResult scan_ipv6_scalar(const std::uint8_t* entries, std::size_t count) noexcept;
[[nodiscard]] std::size_t find_marker_scalar(Bytes stream) noexcept;

}  // namespace ectap::community
