// The batches of one tap, from their arrival to their last record.
//
// Their numbers are trusted, and the broker is not: a number that has come before is dropped, and one that is
// missing is a loss. A batch stays compressed until it is the first in the queue.
#pragma once

#include <deque>

#include "base/timers.hpp"
#include "collect/batch.hpp"
#include "collect/delivery.hpp"

namespace ectap::collect {

/// The control thread uses it.
class TapFeed {
public:
    /// A tap that has not been up to date for this long is no longer waited for.
    static constexpr Timer patience{"tap_silence", std::chrono::seconds{15}};

    /// How far its records have been analysed. A restart goes on from here.
    struct Progress {
        std::uint64_t run = 0;
        std::uint64_t number = 0;
        std::uint32_t records = 0;  ///< Of that batch.
        StreamPlace place;
        Time unbroken_since;
        bool stopped = false;
        bool unfinished = false;             ///< That batch has more records.
        Time sent{std::chrono::years{230}};  ///< Version 1 lacks it, and then only the place counts.

        static void fields(auto& io, auto& progress, std::uint8_t version) {
            io.number(progress.run);
            io.number(progress.number);
            io.number(progress.records);
            StreamPlace::fields(io, progress.place);
            io.time(progress.unbroken_since);
            io.flags(progress.stopped, progress.unfinished);
            if (version >= 2) {
                io.time(progress.sent);
            }
        }
    };
    /// A batch's place among those of all taps.
    struct Arrival {
        std::uint64_t order = 0;
        StreamPlace after;  ///< To get the batch again, read what follows this.
    };

    TapFeed(std::string name, TapId id, Duration now)
        : status_{std::move(name)}, origin_{id}, first_heard_(now), heard_at_(now), current_at_(now) {}

    void resume(const Progress& progress);
    /// `now` is the merge's own clock, which stands still while the broker is away. False for a repeat.
    bool receive(Delivery delivery, const Arrival& arrival, Duration now);
    /// The stream's sequence numbers have gone back, so they no longer tell which of two batches came first.
    void on_stream_rewound() noexcept { last_.place.sequence = UINT64_MAX; }

    /// What opening the next batch has shown.
    struct News {
        bool broken = false;  ///< Records are missing before it.
        bool heard_again = false;
    };
    /// Whether a record or a batch waits.
    [[nodiscard]] bool has_more() const noexcept { return next_ < records_.size() || !queue_.empty(); }
    [[nodiscard]] bool has_record() const noexcept { return next_ < records_.size(); }
    /// No record that is still to be taken is earlier than this. It never goes back.
    [[nodiscard]] Time horizon() const noexcept;
    /// Call it when there is more, but no record.
    News open_next();
    /// The record, with its tap and its time corrected. It is valid until the next call.
    const Decoded& take();

    /// Whether others must wait for it when it has nothing more.
    [[nodiscard]] bool is_awaited(Duration now) const noexcept {
        return !progress_.stopped && now - current_at_ < patience.length();
    }
    void set_unheard() noexcept { origin_.heard = false; }

    [[nodiscard]] const std::string& name() const noexcept { return status_.name; }
    [[nodiscard]] const TapOrigin& origin() const noexcept { return origin_; }
    [[nodiscard]] const Progress& progress() const noexcept { return progress_; }
    [[nodiscard]] bool has_begun() const noexcept { return last_.number != 0; }
    [[nodiscard]] bool is_replay() const noexcept { return status_.replay; }
    [[nodiscard]] std::size_t queued_bytes() const noexcept { return queued_bytes_; }
    /// Of its first batch with records that have not been taken.
    [[nodiscard]] std::optional<Arrival> first_waiting() const noexcept;
    /// Until then, the tap may yet report a loss that it has only counted so far.
    [[nodiscard]] Time doubt_until() const noexcept { return doubt_until_; }
    [[nodiscard]] TapStatus status(Duration now, std::chrono::seconds max_silence) const;

private:
    struct Queued {
        ByteVector packed;
        std::uint8_t version = 0;
        Progress at;  ///< With the number of records to skip.
        Arrival arrival;
        Time watermark;
        Duration offset{};
        bool broken = false;
        bool whole_run = false;  ///< It is the first of its run.
        bool current = false;
        bool tells_of_drops = false;
    };

    [[nodiscard]] bool is_repeat(const Progress& batch) const noexcept;
    void check_number(Queued& queued);
    [[nodiscard]] Duration estimate_offset(Duration sample);
    void take_report(TapReport report);
    void refuse(const BadBatch& bad);

    TapStatus status_;
    TapOrigin origin_;
    Totals earlier_;  ///< Of its earlier runs, and what is counted here.
    std::string last_refusal_;
    std::array<Duration, 32> samples_{};
    std::size_t sample_count_ = 0;
    Duration first_heard_;
    Duration heard_at_;
    Duration current_at_;
    Time doubt_until_;
    Progress
        last_;  ///< The last batch to arrive. It is `unfinished` only after a restart, until it comes again.

    std::deque<Queued> queue_;
    std::size_t queued_bytes_ = 0;
    Progress progress_;
    Unpacker records_;
    std::size_t next_ = 0;
    Arrival arrival_;  ///< Of the open batch.
    Time watermark_;   ///< Likewise.
    Time reached_;
    bool spoiled_ = false;  ///< The last batch to be opened could not be read.
};

}  // namespace ectap::collect
