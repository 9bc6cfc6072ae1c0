// Memory that one thread makes ready, so that another can grow with no system call and no page fault.
#pragma once

#include <atomic>
#include <cstddef>
#include <thread>
#include <vector>

#include "base/counters.hpp"

namespace ectap {

inline constexpr std::size_t huge_page = 2U << 20U;

/// Whole huge pages, if the kernel has them. `size` is a multiple of huge_page. Throws std::bad_alloc.
[[nodiscard]] std::byte* map_huge(std::size_t size);

/// Its chunks are of one huge page each.
class ChunkReserve {
public:
    explicit ChunkReserve(std::size_t chunks = 8) : ready_(chunks) {}
    ChunkReserve(const ChunkReserve&) = delete;
    ChunkReserve& operator=(const ChunkReserve&) = delete;
    ~ChunkReserve();

    /// One thread calls it, often. With no memory to be had it leaves the reserve short.
    void refill() noexcept;
    /// One other thread calls it, and owns the chunk. With none ready it maps one. Throws std::bad_alloc.
    [[nodiscard]] std::byte* take();
    /// How often none was ready. Any thread may call it.
    [[nodiscard]] std::uint64_t misses() const noexcept { return misses_.get(); }

private:
    std::vector<std::atomic<std::byte*>> ready_;
    Counter misses_;
};

/// Returns a thread that refills them. They must outlive it.
[[nodiscard]] std::jthread keep_filled(std::vector<ChunkReserve*> reserves);

}  // namespace ectap
