#include "collect/tap_merge.hpp"

#include <fmt/core.h>

#include "base/log.hpp"
#include "base/tap_name.hpp"

namespace ectap::collect {
namespace {

using namespace std::chrono_literals;

constexpr std::uint8_t position_version = 2;
/// A replay is over in a moment, and the next file's may not have begun. Its records wait this long for
/// others.
constexpr Timer replays_gather{"replays_gather", 2s};

struct StoredTap {
    std::string name;
    TapFeed::Progress progress;
};

struct StoredPosition {
    StreamPlace after;
    Time time;
    std::uint64_t held_records = 0;
    std::vector<StoredTap> taps;

    void fields(auto& io, std::uint8_t version) {
        StreamPlace::fields(io, after);
        io.time(time);
        io.number(held_records);
        io.list(taps, TapMerge::most_taps, [&io, version](auto& tap) {
            io.text(tap.name);
            TapFeed::Progress::fields(io, tap.progress, version);
        });
    }

    /// Version 1 gave the first message to read, with the time of the one before unless a batch waited.
    void convert_version_1() {
        for (auto& [name, progress] : taps) {
            progress.unfinished = progress.place.sequence >= after.sequence;
        }
        after.sequence -= after.sequence != 0 ? 1 : 0;
    }
};

}  // namespace

TapFeed* TapMerge::feed_named(const std::string& name) {
    if (const auto known = std::ranges::find(feeds_, name, &TapFeed::name); known != feeds_.end()) {
        return &*known;
    }
    if (feeds_.size() == most_taps || !is_tap_name(name)) {
        return nullptr;
    }
    const TapId id{static_cast<std::uint16_t>(feeds_.size() + 1)};
    on_tap_(id, name);
    sessions_.add_tap(feeds_.emplace_back(name, id, clock_).origin());
    return &feeds_.back();
}

void TapMerge::expect(std::vector<std::string> names) {
    expected_ = std::move(names);
    for (const std::string& name : expected_) {
        feed_named(name);
    }
}

bool TapMerge::is_expected(const TapFeed& feed) const {
    return expected_.empty() || std::ranges::count(expected_, feed.name()) != 0 || feed.is_awaited(clock_) ||
           feed.has_more();
}

StreamPlace TapMerge::resume(Bytes position) {
    Cursor input{position};
    FieldReader reader{input};
    StoredPosition stored;
    const std::uint8_t version = input.u8();
    stored.fields(reader, version);
    if (version == 0 || version > position_version || !reader.ok()) {
        if (!position.empty()) {
            log_warning(
                "the store's place in the broker's stream cannot be read, so the stream is read from its "
                "start");
        }
        return {};
    }
    if (version == 1) {
        stored.convert_version_1();
    }
    for (const auto& [name, progress] : stored.taps) {
        if (TapFeed* feed = feed_named(name)) {
            feed->resume(progress);
        }
    }
    totals_[Count::dropped_records] += stored.held_records;
    time_ = stored.time;
    return delivered_ = next_.after = stored.after;
}

ByteVector TapMerge::position() const {
    StoredPosition stored{{}, time_, sessions_.held_messages()};
    TapFeed::Arrival first = next_;
    for (const TapFeed& feed : feeds_) {
        if (const auto waiting = feed.first_waiting(); waiting && waiting->order < first.order) {
            first = *waiting;
        }
        if (feed.progress().number != 0 && is_expected(feed)) {
            stored.taps.push_back({feed.name(), feed.progress()});
        }
    }
    stored.after = first.after;
    ByteVector out{position_version};
    FieldWriter writer{out};
    stored.fields(writer, position_version);
    return out;
}

std::size_t TapMerge::queued_bytes() const noexcept {
    std::size_t bytes = 0;
    for (const TapFeed& feed : feeds_) {
        bytes += feed.queued_bytes();
    }
    return bytes;
}

// The store has forgotten how far such a tap was read.
bool TapMerge::was_retired(const Delivery& delivery) const {
    return delivery.place.is_up_to(next_.after) && !expected_.empty() &&
           std::ranges::count(feeds_, delivery.tap, &TapFeed::name) == 0;
}

void TapMerge::receive(Delivery delivery) {
    // A longer step is an outage of the broker, or an idle time that has been counted already.
    constexpr Duration longest_step = 500ms;
    const StreamPlace place = delivery.place;
    const StreamPlace before = std::exchange(delivered_, place);
    if (place.sequence <= before.sequence) {
        std::ranges::for_each(feeds_, &TapFeed::on_stream_rewound);
    }
    if (was_retired(delivery)) {
        return;
    }
    const Duration now = clock_ + std::clamp<Duration>(place.stored - before.stored, {}, longest_step);
    if (TapFeed* feed = feed_named(delivery.tap); feed != nullptr) {
        // While the stream is read again no tap is heard, and none must be timed out for that.
        if (!feed->receive(std::move(delivery), next_, now)) {
            return;
        }
        last_replay_batch_ = feed->is_replay() ? now : last_replay_batch_;
    } else if (totals_[Count::refused_batches]++ == 0) {
        log_warning(fmt::format("a batch of tap '{:.60}' is refused: there may be {} taps, each with {}",
                                delivery.tap, most_taps, tap_name_rule));
    }
    clock_ = now;
    next_ = {next_.order + 1, place};
}

void TapMerge::on_idle(Duration time) noexcept { clock_ += time; }

// If the taps are listed, each is waited for by name.
bool TapMerge::waits_for_replays() const {
    return expected_.empty() && last_replay_batch_ && clock_ - *last_replay_batch_ < replays_gather.length();
}

bool TapMerge::line_up(std::size_t index) {
    TapFeed& feed = feeds_[index];
    doubt_until_ = std::max(doubt_until_, feed.doubt_until());
    if (feed.has_more()) {
        turns_.emplace_back(feed.horizon(), index);
        std::ranges::push_heap(turns_, std::greater{});
    } else if (feed.is_awaited(clock_)) {
        awaited_ = std::min(awaited_, feed.horizon());
    } else if (feed.origin().heard && !(feed.is_replay() && feed.progress().stopped)) {
        feed.set_unheard();
        sessions_.on_presence(feed.origin().id);
        return true;
    }
    return false;
}

bool TapMerge::poll(bool drain) {
    constexpr std::size_t work_in_a_poll = 1024;
    constexpr std::size_t octets_in_a_unit = 32;  // Eight routes.
    drain = drain || !has_room();
    if (!drain && waits_for_replays()) {
        return false;
    }
    turns_.clear();
    awaited_ = Time::max();
    doubt_until_ = {};
    std::size_t work = 0;
    for (std::size_t index = 0; index < feeds_.size(); ++index) {
        work += line_up(index) ? 1U : 0U;
    }
    while (work < work_in_a_poll && !turns_.empty()) {
        std::ranges::pop_heap(turns_, std::greater{});
        auto [at, index] = turns_.back();
        turns_.pop_back();
        TapFeed& feed = feeds_[index];
        if (feed.has_record()) {
            const Time until =
                std::min(turns_.empty() ? Time::max() : turns_.front().first, drain ? Time::max() : awaited_);
            if (at > until) {
                break;
            }
            for (; work < work_in_a_poll && feed.has_record() && at <= until; at = feed.horizon()) {
                time_ = std::max(time_, at);
                const Decoded& next = feed.take();
                work += 1 + next.message.size() / octets_in_a_unit;
                sessions_.receive(next.record, next.message, {time_, at <= awaited_ && at >= doubt_until_});
            }
        } else {
            const TapFeed::News news = feed.open_next();
            news.broken ? sessions_.on_break(feed.origin().id) : void();
            news.heard_again ? sessions_.on_presence(feed.origin().id) : void();
            ++work;
        }
        work += line_up(index) ? 1U : 0U;
    }
    return work != 0;
}

bool TapMerge::has_ended() const noexcept {
    return std::ranges::all_of(
        feeds_, [](const TapFeed& feed) { return feed.progress().stopped && !feed.has_more(); });
}

std::vector<TapStatus> TapMerge::status(std::chrono::seconds max_silence) const {
    std::vector<TapStatus> taps;
    for (const TapFeed& feed : feeds_) {
        if (is_expected(feed)) {
            taps.push_back(feed.status(clock_, max_silence));
        }
    }
    std::ranges::sort(taps, {}, &TapStatus::name);
    return taps;
}

}  // namespace ectap::collect
