// The way from one worker to the control thread.
#pragma once

#include <atomic>

#include "record/byte_ring.hpp"
#include "record/record.hpp"

namespace ectap::record {

/// A place in the input. Live it is packet time. In replay it is twice the number of the frame, archive entry
/// or tick, plus one for a tick: then every worker may have records, and `rank` puts them in order.
using Position = std::uint64_t;
inline constexpr Position final_flush = ~Position{0} - 2;
inline constexpr Position past_the_end = ~Position{0};

[[nodiscard]] inline Position position_of(Time time) noexcept {
    return static_cast<Position>(time.time_since_epoch().count());
}

struct Envelope {
    Position position = 0;
    /// The frame in replay, the time live. It never goes down within a connection.
    std::uint64_t rank = 0;
    Record record;
};

/// The worker writes both members, and the control thread reads them.
struct Queue {
    explicit Queue(std::size_t ring_bytes) : ring(ring_bytes) {}

    ItemRing<Envelope> ring;
    /// Every later record stands at or after this.
    alignas(64) std::atomic<Position> progress{0};
};

}  // namespace ectap::record
