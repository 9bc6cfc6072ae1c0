// Puts the records of all taps into one order, by their watermarks.
//
// A record is passed on once every other tap has passed its time. A tap that has stopped, or has not been up
// to date for 15 s, is not waited for. Those seconds are counted by the broker's own timestamps, so a broker
// that is away times no tap out, and a stream that is read later gives the same order.
#pragma once

#include "collect/session_merge.hpp"
#include "collect/tap_feed.hpp"

namespace ectap::collect {

/// The control thread uses it.
class TapMerge {
public:
    static constexpr std::size_t most_taps = 256;
    /// Of compressed batches. Beyond it nothing more is taken in, and records wait for no tap.
    static constexpr std::size_t most_bytes = 256U << 20U;

    /// `on_tap` is told the name of each before its first record.
    TapMerge(SessionMerge& sessions, std::function<void(TapId, const std::string&)> on_tap)
        : sessions_(sessions), on_tap_(std::move(on_tap)) {}

    /// The taps that must be there. With any, a tap that is not among them is forgotten once it is silent.
    void expect(std::vector<std::string> names);
    /// Takes what position() gave in an earlier run, before any delivery. Reading goes on after the result.
    StreamPlace resume(Bytes position);
    /// It agrees with the records that have been passed on.
    [[nodiscard]] ByteVector position() const;

    [[nodiscard]] std::size_t queued_bytes() const noexcept;
    [[nodiscard]] bool has_room() const noexcept { return queued_bytes() < most_bytes; }
    void receive(Delivery delivery);
    /// The broker has been seen to have nothing new for this long.
    void on_idle(Duration time) noexcept;
    /// Passes on a bounded number of records. With `drain` none waits. False when there were none.
    bool poll(bool drain = false);

    /// Every tap has stopped, and all that they sent has been passed on.
    [[nodiscard]] bool has_ended() const noexcept;
    [[nodiscard]] bool are_replays() const noexcept {
        return std::ranges::all_of(feeds_, &TapFeed::is_replay);
    }
    /// The latest time that has been passed on.
    [[nodiscard]] Time time() const noexcept { return time_; }
    [[nodiscard]] std::vector<TapStatus> status(std::chrono::seconds max_silence) const;
    /// Those that no tap's own count includes.
    [[nodiscard]] const Totals& totals() const noexcept { return totals_; }

private:
    TapFeed* feed_named(const std::string& name);
    [[nodiscard]] bool is_expected(const TapFeed& feed) const;
    [[nodiscard]] bool was_retired(const Delivery& delivery) const;
    [[nodiscard]] bool waits_for_replays() const;
    /// Gives the feed its next turn, or waits for it, or gives it up. True for the last.
    bool line_up(std::size_t index);

    SessionMerge& sessions_;
    std::function<void(TapId, const std::string&)> on_tap_;
    std::deque<TapFeed> feeds_;
    std::vector<std::string> expected_;
    Totals totals_;
    TapFeed::Arrival next_;  ///< Repeats do not move it.
    StreamPlace delivered_;  ///< The last, repeat or not.
    Duration clock_{};
    std::optional<Duration> last_replay_batch_;
    Time time_;

    // These hold for one poll.
    std::vector<std::pair<Time, std::size_t>> turns_;  ///< A heap of the feeds that have more, by horizon.
    Time awaited_;                                     ///< The earliest that any other may yet send.
    Time doubt_until_;
};

}  // namespace ectap::collect
