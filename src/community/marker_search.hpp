// Finds where a BGP message may start in a stream. For one fixed pattern, plain SIMD is faster than
// Hyperscan.
#pragma once

#include "ectap/base/bytes.hpp"

namespace ectap::community {

/// The offset of the first run of sixteen 0xff octets, or the size of `stream`. Any thread may call it.
[[nodiscard]] std::size_t find_marker(Bytes stream) noexcept;

}  // namespace ectap::community
