// Classifies a whole list of communities at once, with the widest SIMD that the CPU has.
#pragma once

#include <string_view>
#include <vector>

#include "ectap/community/community.hpp"

namespace ectap::community {

struct ScanResult {
    /// Entries with the non-transitive bit.
    std::uint32_t non_transitive = 0;
    /// Some entry may be invalid or unassigned. When false, none is.
    bool unusual = false;

    friend bool operator==(const ScanResult&, const ScanResult&) = default;
};

/// Looks at the whole entries of an attribute's value, and reads nothing outside it. Any thread may call it.
[[nodiscard]] ScanResult scan(Attribute attribute, Bytes value) noexcept;

/// The kernel that scan() and find_marker() use, such as "avx2" or "scalar".
[[nodiscard]] std::string_view kernel_name();

/// The kernels that this CPU can run, best first. The last is "scalar".
[[nodiscard]] std::vector<std::string_view> kernel_names();

/// False unless `name` is one of kernel_names(). Call it before other threads scan.
bool force_kernel(std::string_view name);

}  // namespace ectap::community
