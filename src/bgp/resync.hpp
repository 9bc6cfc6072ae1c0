// The search for a message boundary in bytes taken from the middle of a stream.
#pragma once

#include "ectap/base/bytes.hpp"

namespace ectap::bgp {

struct Resync {
    std::size_t offset = 0;  ///< Nothing before this can start a message.
    bool confirmed = false;
    std::size_t needed = 0;  ///< For an open candidate, how many bytes from `offset` can decide it; else 0.
};

/// A marker is only a candidate, since an attribute may hold any bytes. It is confirmed when its message
/// reads cleanly and headers follow one another from there to the end of `stream`. A lone message needs
/// `settling` (no more is coming), or to be exactly one segment.
[[nodiscard]] Resync find_boundary(Bytes stream, bool settling, bool one_segment) noexcept;

}  // namespace ectap::bgp
