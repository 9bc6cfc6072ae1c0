#include "base/chunk_reserve.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <new>

#include "base/background.hpp"

namespace ectap {

std::byte* map_huge(std::size_t size) {
    // A huge page must start on a multiple of its size, so map one more and trim both ends.
    void* mapped =
        mmap(nullptr, size + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED) {
        throw std::bad_alloc{};
    }
    const std::size_t lead = -reinterpret_cast<std::uintptr_t>(mapped) % huge_page;
    std::byte* const start = static_cast<std::byte*>(mapped) + lead;
    if (lead != 0) {
        munmap(mapped, lead);
    }
    munmap(start + size, huge_page - lead);
    madvise(start, size, MADV_HUGEPAGE);  // If the kernel declines, small pages will do.
    return start;
}

ChunkReserve::~ChunkReserve() {
    for (std::byte* chunk : ready_) {
        if (chunk != nullptr) {
            munmap(chunk, huge_page);
        }
    }
}

void ChunkReserve::refill() noexcept {
    constexpr std::size_t smallest_page = 4096;
    try {
        for (auto& slot : ready_) {
            if (slot.load(std::memory_order_relaxed) == nullptr) {
                std::byte* const chunk = map_huge(huge_page);
                for (std::size_t at = 0; at < huge_page; at += smallest_page) {
                    chunk[at] = std::byte{};
                }
                slot.store(chunk, std::memory_order_release);
            }
        }
    } catch (const std::bad_alloc&) {
        return;  // take() reports it, should the memory be needed.
    }
}

std::byte* ChunkReserve::take() {
    for (auto& slot : ready_) {
        if (std::byte* const chunk = slot.exchange(nullptr, std::memory_order_acquire)) {
            return chunk;
        }
    }
    misses_.add();
    return map_huge(huge_page);
}

std::jthread keep_filled(std::vector<ChunkReserve*> reserves) {
    return start_thread("ectap-memory", [all = std::move(reserves)](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
            std::ranges::for_each(all, &ChunkReserve::refill);
            std::this_thread::sleep_for(std::chrono::milliseconds{2});
        }
    });
}

}  // namespace ectap
