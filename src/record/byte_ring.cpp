#include "record/byte_ring.hpp"

// C11 atomics cost the same on x86 as DPDK's hand-placed barriers, and the thread sanitizer can follow them.
#define RTE_USE_C11_MEM_MODEL 1
#include <rte_ring.h>
#include <rte_ring_peek_zc.h>

#include <algorithm>
#include <bit>
#include <cstring>

namespace ectap::record {

ByteRing::ByteRing(std::size_t bytes)
    : units_(static_cast<std::uint32_t>(std::bit_ceil(std::clamp<std::size_t>(bytes, smallest, 1U << 30U)) /
                                        sizeof(Unit))) {
    // As rte_ring_init() would. All else that a ring needs is inline, so replay loads nothing of DPDK.
    void* const memory =
        ::operator new (sizeof(rte_ring) + units_ * sizeof(Unit), std::align_val_t{alignof(rte_ring)});
    ring_.reset(static_cast<rte_ring*>(std::memset(memory, 0, sizeof(rte_ring))));
    ring_->flags = RING_F_SP_ENQ | RING_F_SC_DEQ;
    ring_->size = units_;
    ring_->mask = ring_->capacity = units_ - 1;
    ring_->prod.sync_type = ring_->cons.sync_type = RTE_RING_SYNC_ST;
}

void ByteRing::Free::operator()(rte_ring* ring) const noexcept {
    ::operator delete (ring, std::align_val_t{alignof(rte_ring)});
}

void ByteRing::reopen_for_writing() noexcept {
    rte_ring_enqueue_zc_elem_finish(ring_.get(), writing_.used);
    rte_ring_zc_data room{};
    const unsigned size =
        rte_ring_enqueue_zc_burst_elem_start(ring_.get(), sizeof(Unit), units_, &room, nullptr);
    writing_ = {static_cast<Unit*>(room.ptr1), static_cast<Unit*>(room.ptr2), room.n1, size};
}

void ByteRing::reopen_for_reading() noexcept {
    if (reading_.size != 0) {
        rte_ring_dequeue_zc_elem_finish(ring_.get(), reading_.used);
    }
    rte_ring_zc_data items{};
    const unsigned size =
        rte_ring_dequeue_zc_burst_elem_start(ring_.get(), sizeof(Unit), units_, &items, nullptr);
    reading_ = {static_cast<Unit*>(items.ptr1), static_cast<Unit*>(items.ptr2), items.n1, size};
}

std::uint8_t* ByteRing::reserve(std::size_t size, std::size_t spare) noexcept {
    const std::uint32_t units = units_for(size);
    const auto padding = [&] {
        const bool splits =
            writing_.used < writing_.first_size && writing_.used + units > writing_.first_size;
        return splits ? writing_.first_size - writing_.used : 0;
    };
    const auto fits = [&] {
        return writing_.used + padding() + units + spare / sizeof(Unit) <= writing_.size;
    };
    if (!fits()) [[unlikely]] {
        reopen_for_writing();
        if (!fits()) {
            return nullptr;
        }
    }
    if (const std::uint32_t skipped = padding(); skipped != 0) [[unlikely]] {
        writing_.next()->size = 0;
        writing_.used += skipped;
    }
    Unit* const item = writing_.next();
    item->size = size;
    writing_.used += units;
    writing_.prefetch();
    return reinterpret_cast<std::uint8_t*>(item + 1);
}

Bytes ByteRing::front() noexcept {
    // Room goes back in batches, so the two sides seldom touch the same cache line.
    if (reading_.used == reading_.size || reading_.used >= units_ / 16) {
        reopen_for_reading();
        if (reading_.size == 0) {
            return {};
        }
    }
    if (reading_.next()->size == 0) [[unlikely]] {
        reading_.used = reading_.first_size;
    }
    reading_.prefetch();
    return reading_.next()->item();
}

}  // namespace ectap::record
