#include "source/file/read_assistant.hpp"

#include <unistd.h>

#include <algorithm>
#include <thread>
#include <utility>

namespace ectap::source {

bool ReadAssistant::attach(int descriptor, std::uint64_t size) {
    const std::lock_guard lock(mutex_);
    if (descriptor_ >= 0) {
        return false;
    }
    if (slots_ == nullptr) {
        slots_ = make_zero_huge_pages<Slots>();
    }
    descriptor_ = descriptor;
    chunks_ = size / chunk_size;
    wanted_ = next_ = 0;
    std::ranges::fill(held_, none);
    return true;
}

void ReadAssistant::detach() noexcept {
    const std::lock_guard lock(mutex_);
    wait_while_reading(reading_);
    descriptor_ = -1;
    chunks_ = 0;
}

// From the page cache a chunk takes less time than going to sleep does. From a disk it takes far more.
void ReadAssistant::wait_while_reading(std::uint64_t chunk) const noexcept {
    constexpr unsigned yields = 256;
    for (unsigned turn = 0; chunk != none && reading_ == chunk; ++turn) {
        turn < yields ? std::this_thread::yield() : reading_.wait(chunk);
    }
}

std::optional<Bytes> ReadAssistant::lend(std::uint64_t chunk, Bytes kept) {
    {
        const std::lock_guard lock(mutex_);
        wanted_ = chunk + 1;
    }
    wait_while_reading(chunk);
    if (held_[chunk % slot_count] != chunk || kept.size() > headroom) {
        return std::nullopt;
    }
    std::uint8_t* const start = (*slots_)[chunk % slot_count].data() + headroom - kept.size();
    std::copy(kept.begin(), kept.end(), start);
    return Bytes{start, kept.size() + chunk_size};
}

bool ReadAssistant::assist() noexcept {
    std::unique_lock lock(mutex_);
    // It skips the chunk that is wanted next, so that the reader need not wait. The two before that may be
    // lent.
    const std::uint64_t chunk = std::max(next_, wanted_ + 1);
    if (chunk >= chunks_ || chunk + 2 >= wanted_ + slot_count || reading_ != none) {
        return false;
    }
    next_ = chunk + 1;
    reading_ = chunk;
    const int descriptor = descriptor_;
    lock.unlock();

    const ssize_t count = pread(descriptor, (*slots_)[chunk % slot_count].data() + headroom, chunk_size,
                                static_cast<off_t>(chunk * chunk_size));
    held_[chunk % slot_count] = std::cmp_equal(count, chunk_size) ? chunk : none;
    reading_ = none;
    reading_.notify_all();
    return true;
}

}  // namespace ectap::source
