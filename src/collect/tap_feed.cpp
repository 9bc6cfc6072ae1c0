#include "collect/tap_feed.hpp"

#include <fmt/core.h>

#include "base/log.hpp"

namespace ectap::collect {
namespace {

using namespace std::chrono_literals;

/// A batch that is older than this when the broker takes it comes from a backlog.
constexpr Duration longest_lag = 5s;
/// Less than this may be the network's delay, and does no harm.
constexpr Duration least_offset = 50ms;
/// A loss is reported with its direction's next segment: a KEEPALIVE at the latest.
constexpr Duration doubt_after_drops = 90s;

std::uint64_t drops_in(const Totals& totals) noexcept {
    return totals[Count::dropped_packets] + totals[Count::dropped_handovers] + totals[Count::dropped_records];
}

Time corrected(Time time, Duration offset) noexcept {
    return std::clamp(time - offset, Time{}, Time{std::chrono::years{230}});
}

}  // namespace

void TapFeed::resume(const Progress& progress) {
    progress_ = last_ = progress;
    origin_.unbroken_since = progress.unbroken_since;
    origin_.resumed = true;
}

void TapFeed::refuse(const BadBatch& bad) {
    // The cause may differ each time, so only the first few are told.
    constexpr std::uint64_t most_logged = 20;
    if (std::exchange(last_refusal_, bad.cause) != bad.cause &&
        earlier_[Count::refused_batches] < most_logged) {
        log_warning(fmt::format("a batch of tap {} is refused: {}", name(), bad.cause));
    }
    ++earlier_[Count::refused_batches];
}

// A sample is the offset less the network's delay, so the largest recent one is the best.
Duration TapFeed::estimate_offset(Duration sample) {
    samples_.at(sample_count_++ % samples_.size()) = sample;
    status_.offset =
        *std::ranges::max_element(std::span{samples_}.first(std::min(sample_count_, samples_.size())));
    return std::chrono::abs(status_.offset) < least_offset ? Duration{} : status_.offset;
}

// Runs are random, so a batch of another one is old only if the stream and the tap's clock both put it before
// the last. A sequence number or a clock that has gone back then skips nothing.
bool TapFeed::is_repeat(const Progress& batch) const noexcept {
    if (batch.run == last_.run) {
        return last_.unfinished ? batch.number < last_.number : batch.number <= last_.number;
    }
    return has_begun() && batch.place.is_up_to(last_.place) && batch.sent <= last_.sent;
}

void TapFeed::check_number(Queued& queued) {
    const std::uint64_t number = queued.at.number;
    const bool same_run = has_begun() && queued.at.run == last_.run;
    if (same_run && number == last_.number) {
        queued.at.records = last_.records;
        return;
    }
    if (has_begun() && !same_run) {
        log_note(fmt::format("tap {} has started again", name()));
        ++earlier_[Count::tap_restarts];
        earlier_ += std::exchange(status_.report.totals, {});
        sample_count_ = 0;
    }
    const std::uint64_t missing = number - 1 - (same_run ? last_.number : 0) + (last_.unfinished ? 1 : 0);
    if (missing != 0) {
        log_warning(fmt::format("tap {}: {} of its batches did not reach the collector", name(), missing));
        earlier_[Count::lost_batches] += missing;
    }
    queued.broken = missing != 0 || (has_begun() && !same_run);
    queued.whole_run = number == 1;
}

void TapFeed::take_report(TapReport report) {
    if (report.last_message != Time{}) {
        report.last_message = corrected(report.last_message, status_.offset);
    }
    status_.report = std::move(report);
}

bool TapFeed::receive(Delivery delivery, const Arrival& arrival, Duration now) {
    auto read = read_batch(delivery.batch);
    if (const auto* bad = std::get_if<BadBatch>(&read)) {
        refuse(*bad);
        return true;
    }
    auto& [version, header, packed] = std::get<Batch>(read);
    Queued queued{.version = version,
                  .at = {.run = header.run,
                         .number = header.number,
                         .place = delivery.place,
                         .unbroken_since = header.watermark,
                         .stopped = header.last,
                         .sent = header.sent},
                  .arrival = arrival};
    if (is_repeat(queued.at)) {
        return false;
    }
    check_number(queued);
    last_ = queued.at;
    status_.replay = header.replay;
    status_.policy = header.policy;
    if (header.replay) {
        status_.offset = {};
    }
    queued.offset = header.replay ? Duration{} : estimate_offset(header.sent - delivery.place.stored);
    // No tap can have seen what the broker's clock has not reached.
    queued.watermark = header.replay ? header.watermark
                                     : std::min(corrected(header.watermark, queued.offset),
                                                delivery.place.stored + least_offset);
    queued.current = header.replay || delivery.place.stored - queued.watermark < longest_lag;
    status_.watermark = queued.watermark;
    heard_at_ = now;
    current_at_ = queued.current ? now : current_at_;
    if (header.report) {
        queued.tells_of_drops = drops_in(header.report->totals) != drops_in(status_.report.totals);
        take_report(std::move(*header.report));
    }
    delivery.batch.erase(delivery.batch.begin(), delivery.batch.end() - std::ssize(packed));
    queued.packed = std::move(delivery.batch);
    queued_bytes_ += sizeof queued + queued.packed.capacity();
    queue_.push_back(std::move(queued));
    return true;
}

// A report on a quiet session bears the time of its last packet, and takes the place of the record before it.
Time TapFeed::horizon() const noexcept {
    return std::max(reached_, has_record()
                                  ? std::min(corrected(records_.time_of(next_), origin_.offset), watermark_)
                                  : watermark_);
}

TapFeed::News TapFeed::open_next() {
    const Queued batch = std::move(queue_.front());
    queue_.pop_front();
    queued_bytes_ -= sizeof batch + batch.packed.capacity();
    reached_ = batch.whole_run ? Time{} : horizon();
    News news{.broken = std::exchange(spoiled_, false) || batch.broken};
    if (const auto bad = unpack_records(batch.version, batch.packed, records_)) {
        refuse(*bad);
        news.broken = spoiled_ = true;
    }
    if (news.broken) {
        origin_.unbroken_since = batch.whole_run && !spoiled_ ? Time{} : batch.at.unbroken_since;
        origin_.resumed = false;
    }
    next_ = std::min<std::size_t>(batch.at.records, records_.size());
    progress_ = batch.at;
    progress_.unbroken_since = origin_.unbroken_since;
    progress_.unfinished = has_record();
    arrival_ = batch.arrival;
    watermark_ = batch.watermark;
    doubt_until_ = batch.tells_of_drops ? watermark_ + doubt_after_drops : doubt_until_;
    origin_.offset = batch.offset;
    news.heard_again = batch.current && !std::exchange(origin_.heard, true);
    return news;
}

const Decoded& TapFeed::take() {
    Decoded& decoded = records_.at(next_++);
    decoded.record.tap = origin_.id;
    decoded.record.stamp.time = std::min(corrected(decoded.record.stamp.time, origin_.offset), watermark_);
    reached_ = std::max(reached_, decoded.record.stamp.time);
    ++progress_.records;
    progress_.unfinished = has_record();
    ++status_.records;
    return decoded;
}

std::optional<TapFeed::Arrival> TapFeed::first_waiting() const noexcept {
    if (has_record()) {
        return arrival_;
    }
    return queue_.empty() ? std::nullopt : std::optional{queue_.front().arrival};
}

TapStatus TapFeed::status(Duration now, std::chrono::seconds max_silence) const {
    using State = TapStatus::State;
    TapStatus status = status_;
    status.report.totals += earlier_;
    const bool quiet = max_silence.count() != 0 && status.watermark && !status.replay &&
                       (status.report.last_message != Time{} ? *status.watermark - status.report.last_message
                                                             : now - first_heard_) >= max_silence;
    const Duration longest = patience.length();
    status.state = last_.stopped                                     ? State::stopped
                   : !status.watermark || now - heard_at_ >= longest ? State::silent
                   : now - current_at_ >= longest                    ? State::lagging
                   : status.report.stalled_workers != 0              ? State::stalled
                   : quiet                                           ? State::quiet
                                                                     : State::up;
    return status;
}

}  // namespace ectap::collect
