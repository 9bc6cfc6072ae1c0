// Decompresses the blocks of a bzip2 file side by side.
//
// RouteViews publishes its archives in bzip2, which takes several times longer than all that ectap does with
// them. Its blocks are independent, but only a 48-bit number at any bit offset shows where each starts.
#pragma once

#include <functional>

#include "source/file/input.hpp"

namespace ectap::source {

/// `in_order()` must decompress the same file from its start, and takes over if the file is damaged or
/// unusual. So this gives the same Damage, and at least as many bytes before it. It holds a block of up to 16
/// MiB for each thread, and one more.
[[nodiscard]] std::unique_ptr<Input> parallel_bzip2(Window compressed, unsigned threads,
                                                    std::function<std::unique_ptr<Input>()> in_order);

}  // namespace ectap::source
