// Lets a thread that has time to spare do part of another's reading.
//
// Copying a file out of the page cache takes about as long as inspecting it. In a replay the control thread
// is idle for much of the time, so it reads the chunks that the worker will need next. A chunk that it has
// not begun, the worker reads itself. So the work goes to whichever has time, and no third thread competes
// for the cores.
#pragma once

#include <atomic>
#include <limits>
#include <mutex>
#include <optional>

#include "base/zero_pages.hpp"
#include "ectap/base/bytes.hpp"

namespace ectap::source {

/// It serves one file at a time. Any thread may call any method, but the file has one reader, whose calls of
/// lend() and detach() do not overlap.
class ReadAssistant {
public:
    static constexpr std::size_t chunk_size = 240U << 10U;
    /// For the part of a record that ended the chunk before.
    static constexpr std::size_t headroom = 16U << 10U;

    /// It will read the whole chunks of the file's first `size` bytes. False if it serves another.
    [[nodiscard]] bool attach(int descriptor, std::uint64_t size);
    /// Call it before closing the descriptor. It ends the life of what was lent.
    void detach() noexcept;

    /// Gives `kept` followed by this chunk, until the next call. Nothing if the caller must read the chunk,
    /// which includes any that could not be read whole. Chunks are asked for in rising order.
    [[nodiscard]] std::optional<Bytes> lend(std::uint64_t chunk, Bytes kept);

    /// Reads one chunk. False if none was wanted.
    bool assist() noexcept;

private:
    static constexpr std::size_t slot_count = 16;
    static constexpr std::uint64_t none = std::numeric_limits<std::uint64_t>::max();

    using Slots = std::array<std::array<std::uint8_t, headroom + chunk_size>, slot_count>;

    void wait_while_reading(std::uint64_t chunk) const noexcept;

    std::mutex mutex_;
    int descriptor_ = -1;
    std::uint64_t chunks_ = 0;
    std::uint64_t wanted_ = 0;  ///< The one after the last that was asked for.
    std::uint64_t next_ = 0;    ///< The one after the last that was begun.
    std::atomic<std::uint64_t> reading_{none};
    /// Which chunk each slot has whole. The assisting thread writes it before it resets `reading_`.
    std::array<std::atomic<std::uint64_t>, slot_count> held_{};
    ZeroPages<Slots> slots_;
};

}  // namespace ectap::source
