#pragma once

#include "source/file/input.hpp"

namespace ectap::source {

enum class Compression : std::uint8_t { none, gzip, bzip2, xz, zstd, lz4 };

/// Tells by the first bytes, which it leaves in the window.
[[nodiscard]] Compression detect_compression(Window& window);

/// The content of every member of `compressed`, in order.
[[nodiscard]] std::unique_ptr<Input> decompress(Window compressed, Compression compression);

}  // namespace ectap::source
