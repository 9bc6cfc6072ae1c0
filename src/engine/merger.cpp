#include "merger.hpp"

#include <algorithm>

namespace ectap::engine {
namespace {

constexpr std::size_t records_per_poll = 1024;

}  // namespace

void Merger::hold(std::uint64_t rank, const ItemRing<Envelope>::Item& item) {
    waiting_.push_back({rank, arrivals_++, item.head->record, {item.tail.begin(), item.tail.end()}});
    std::push_heap(waiting_.begin(), waiting_.end(), later);
    waiting_bytes_ += sizeof(Waiting) + item.tail.size();
}

void Merger::release_first(bool in_order) {
    std::pop_heap(waiting_.begin(), waiting_.end(), later);
    const Waiting first = std::move(waiting_.back());
    waiting_.pop_back();
    waiting_bytes_ -= sizeof(Waiting) + first.message.size();
    consumer_(first.record, first.message, in_order);
}

bool Merger::poll_replay() {
    for (std::size_t done = 0; done < records_per_poll; ++done) {
        Lane* first = nullptr;
        ItemRing<Envelope>::Item item;
        Position bound = past_the_end;
        for (const auto& lane : fabric_.lanes) {
            auto front = lane->records.front();
            if (front.head == nullptr) {
                // A worker publishes its records before its progress, so this order of reads misses none.
                const Position progress = lane->progress.load(std::memory_order_acquire);
                front = lane->records.front();
                bound = front.head == nullptr ? std::min(bound, progress) : bound;
            }
            if (front.head != nullptr && (first == nullptr || front.head->position < item.head->position)) {
                first = lane.get();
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
            consumer_(item.head->record, item.tail, true);
        } else {
            waiting_position_ = item.head->position;
            hold(item.head->rank, item);
        }
        first->records.pop();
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
    for (const auto& lane : fabric_.lanes) {
        Position progress = lane->progress.load(std::memory_order_acquire);
        auto item = lane->records.front();
        for (std::size_t done = 0; item.head != nullptr && done < records_per_poll; ++done) {
            hold(std::min(item.head->rank, position_of(now)), item);
            lane->records.pop();
            item = lane->records.front();
            worked = true;
        }
        passed = std::min(passed, item.head == nullptr ? progress : std::min(progress, item.head->rank));
        room += lane->records.capacity();
    }
    const Position overdue = position_of(now - hold_back);
    while (!waiting_.empty() &&
           (waiting_.front().rank <= std::max(passed, overdue) || waiting_bytes_ > room)) {
        release_first(waiting_.front().rank <= passed);
        worked = true;
    }
    return worked;
}

}  // namespace ectap::engine
