#include "tcp/held_segments.hpp"

#include <algorithm>

namespace ectap::tcp {

HeldSegments::Added HeldSegments::add(std::uint32_t sequence, Bytes payload, std::uint32_t missing,
                                      const Stamp& stamp) noexcept {
    Held probe;
    probe.stamp = stamp;
    probe.sequence = sequence;
    probe.size = static_cast<std::uint32_t>(payload.size());
    probe.missing = missing;
    const auto after = segments_.upper_bound(probe);
    if (after != segments_.begin()) {
        const Held& before = *std::prev(after);
        if (ahead(before.sequence + before.size, sequence + probe.size) >= 0 &&
            ahead(before.end(), probe.end()) >= 0) {
            return Added::duplicate;
        }
    }
    const std::size_t size = BufferPool::block_size(sizeof(Held) + payload.size());
    void* block = bytes_ + size <= pool_.budget() / 2 ? pool_.acquire(size) : nullptr;
    if (block == nullptr) {
        return Added::no_room;
    }
    Held* held = new (block) Held{probe};
    std::copy(payload.begin(), payload.end(), reinterpret_cast<std::uint8_t*>(held + 1));
    segments_.insert_before(after, *held);
    bytes_ += size;
    return Added::held;
}

void HeldSegments::pop_front() noexcept {
    Held& held = *segments_.begin();
    const std::size_t size = BufferPool::block_size(sizeof(Held) + held.size);
    segments_.erase(segments_.begin());
    pool_.release(&held, size);
    bytes_ -= size;
}

void HeldSegments::clear() noexcept {
    while (!empty()) {
        pop_front();
    }
}

bool HeldSegments::front_is_continued() const noexcept {
    return size() > 1 && std::next(segments_.begin())->sequence == front().end();
}

}  // namespace ectap::tcp
