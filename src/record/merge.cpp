#include "record/merge.hpp"

#include <algorithm>
#include <bit>

#include "base/prefetch.hpp"

namespace ectap::record {
namespace {

constexpr std::size_t records_per_poll = 1024;
/// Live. A route takes four octets, so the analysis needs up to a few milliseconds for these.
constexpr std::size_t octets_per_poll = 32U << 10U;

}  // namespace

void Merger::hold(std::uint64_t rank, const ItemRing<Envelope>::Item& item) {
    const std::size_t size = sizeof(Record) + item.tail.size();
    // The arena keeps the peak of each size, so it is given few.
    auto* const copy = static_cast<std::uint8_t*>(arena_.allocate(std::bit_ceil(size)));
    new (copy) Record{item.head->record};
    std::ranges::copy(item.tail, copy + sizeof(Record));
    waiting_.push_back({rank, arrivals_++, {copy, size}});
    std::push_heap(waiting_.begin(), waiting_.end(), later);
    waiting_bytes_ += sizeof(Waiting) + size;
}

void Merger::release_first(bool in_order) {
    std::pop_heap(waiting_.begin(), waiting_.end(), later);
    const Waiting first = waiting_.back();
    waiting_.pop_back();
    waiting_bytes_ -= sizeof(Waiting) + first.copy.size();
    if (!waiting_.empty()) {
        preview_(waiting_.front().record(), waiting_.front().message());
    }
    // One of the heap's next two follows that, and its copy has left the cache while it waited.
    for (std::size_t next = 1; next < std::min<std::size_t>(3, waiting_.size()); ++next) {
        prefetch_lines<sizeof(Record) / cache_line + 3>(waiting_[next].copy.data());
    }
    consumer_(first.record(), first.message(), in_order);
    arena_.deallocate(first.copy.data(), std::bit_ceil(first.copy.size()));
}

bool Merger::poll_replay() {
    for (std::size_t done = 0; done < records_per_poll; ++done) {
        Queue* first = nullptr;
        ItemRing<Envelope>::Item item;
        Position bound = past_the_end;
        for (Queue* queue : queues_) {
            auto front = queue->ring.front();
            if (front.head == nullptr) {
                // A worker publishes its records before its progress, so this order of reads misses none.
                const Position progress = queue->progress.load(std::memory_order_acquire);
                front = queue->ring.front();
                bound = front.head == nullptr ? std::min(bound, progress) : bound;
            }
            if (front.head != nullptr && (first == nullptr || front.head->position < item.head->position)) {
                first = queue;
                item = front;
            }
        }
        const Position next = first == nullptr ? bound : std::min(bound, item.head->position);
        if (!waiting_.empty() && next > waiting_position_) {
            release_first(true);
            continue;
        }
        if (first == nullptr || item.head->position > bound) {
            return done != 0;
        }
        if (item.head->position % 2 == 0) {
            if (const auto second = first->ring.second(); second.head != nullptr) {
                preview_(second.head->record, second.tail);
            }
            consumer_(item.head->record, item.tail, true);
        } else {
            waiting_position_ = item.head->position;
            hold(item.head->rank, item);
        }
        first->ring.pop();
    }
    return true;
}

bool Merger::poll_live(Time now) {
    // What waits would otherwise wait for the clock to come round again.
    while (now < last_now_ && !waiting_.empty()) {
        release_first(false);
    }
    last_now_ = now;
    bool worked = false;
    Position passed = past_the_end;
    std::size_t room = 0;
    // While records are due, the rest stay in the rings, where the workers choose which to drop.
    const std::size_t to_take = has_due_ ? 0 : records_per_poll;
    for (Queue* queue : queues_) {
        Position progress = queue->progress.load(std::memory_order_acquire);
        auto item = queue->ring.front();
        for (std::size_t done = 0; item.head != nullptr && done < to_take; ++done) {
            hold(std::min(item.head->rank, position_of(now)), item);
            queue->ring.pop();
            item = queue->ring.front();
            worked = true;
        }
        passed = std::min(passed, item.head == nullptr ? progress : std::min(progress, item.head->rank));
        room += queue->ring.capacity();
    }
    const Position overdue = position_of(now - hold_back);
    for (std::size_t octets = 0;;) {
        has_due_ = !waiting_.empty() &&
                   (waiting_.front().rank <= std::max(passed, overdue) || waiting_bytes_ > room);
        if (!has_due_ || octets >= octets_per_poll) {
            return worked || to_take == 0;
        }
        octets += waiting_.front().message().size() + bgp::header_size;
        release_first(waiting_.front().rank <= passed);
        worked = true;
    }
}

}  // namespace ectap::record
