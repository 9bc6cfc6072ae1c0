// Puts the records of all workers into one order. The control thread uses it.
#pragma once

#include <functional>

#include "base/arena.hpp"
#include "record/queue.hpp"

namespace ectap::record {

/// In replay the order is exact, and the same for any number of workers. Live, a record waits until every
/// worker has passed its time, but no longer than `hold_back`.
class Merger {
public:
    static constexpr Duration hold_back = std::chrono::milliseconds{40};

    /// `in_order` is false when some worker may still hold an earlier record.
    using Consumer = std::function<void(const Record&, Bytes message, bool in_order)>;
    /// Is shown a record that will probably be the next but one, so that it can fetch what that will need.
    using Preview = std::function<void(const Record&, Bytes message)>;

    Merger(std::vector<Queue*> queues, bool live, Consumer consumer, Preview preview)
        : queues_(std::move(queues)),
          consumer_(std::move(consumer)),
          preview_(std::move(preview)),
          live_(live) {}

    /// Passes on a bounded number of records. False when it found nothing to do.
    bool poll(Time now) { return live_ ? poll_live(now) : poll_replay(); }

private:
    struct Waiting {
        std::uint64_t rank = 0;
        std::uint64_t arrival = 0;
        std::span<std::uint8_t> copy;  ///< In the arena: the record, and then its message.

        [[nodiscard]] const Record& record() const noexcept {
            return *reinterpret_cast<const Record*>(copy.data());
        }
        [[nodiscard]] Bytes message() const noexcept { return copy.subspan(sizeof(Record)); }
    };

    bool poll_replay();
    bool poll_live(Time now);
    void hold(std::uint64_t rank, const ItemRing<Envelope>::Item& item);
    void release_first(bool in_order);
    static constexpr auto later = [](const Waiting& a, const Waiting& b) noexcept {
        return a.rank != b.rank ? a.rank > b.rank : a.arrival > b.arrival;
    };

    std::vector<Queue*> queues_;
    Consumer consumer_;
    Preview preview_;
    bool live_;
    Arena arena_;
    std::vector<Waiting> waiting_;  ///< A heap, earliest first.
    std::size_t waiting_bytes_ = 0;
    std::uint64_t arrivals_ = 0;
    Position waiting_position_ = 0;
    Time last_now_;
    bool has_due_ = false;  ///< The last poll left some.
};

}  // namespace ectap::record
