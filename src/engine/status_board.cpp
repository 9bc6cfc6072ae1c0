#include "engine/status_board.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "base/log.hpp"

namespace ectap::engine {

using namespace std::chrono_literals;

std::vector<events::TypeCount> most_frequent_first(const std::map<community::TypeCode, std::uint64_t>& counts,
                                                   const policy::Policy& policy) {
    std::vector<events::TypeCount> types;
    types.reserve(counts.size());
    for (const auto& [type, count] : counts) {
        types.push_back({type, std::string{policy.type_name(type)}, count});
    }
    std::ranges::stable_sort(types, std::greater{}, &events::TypeCount::count);
    return types;
}

StatusBoard::StatusBoard(worker::WorkerChannels& channels, control::Analyzer& analyzer, bool live,
                         bool detail)
    : channels_(channels),
      analyzer_(analyzer),
      live_(live),
      detail_(detail),
      history_(live ? Duration{5s} : Duration{1ms}, live) {}

std::shared_ptr<const events::Status> StatusBoard::gather(Time now, events::Status status,
                                                          const policy::Policy& policy, bool last) {
    status.live = live_;
    add_workers(status);
    warn_of_vlans(status);
    add_types(status, policy);
    // The summary lists the members.
    analyzer_.describe(status, detail_ || last);
    for (const PortStatus& port : status.ports) {
        status.totals[Count::dropped_packets] += port.dropped();
    }
    if (live_) {
        status.now = now;
        status.max_silence = policy.settings().http.max_silence;
        // The workers have a head start on the first status, and what they read by then belongs in the rates.
        if (history_.samples().empty()) {
            history_.add({status.started.value_or(now)});
        }
        history_.add({now, status.totals[Count::packets], status.totals[Count::updates],
                      status.totals[Count::findings]});
    } else if (const auto& samples = channels_.input_history.samples(); !samples.empty()) {
        status.started = samples.front().time;
        status.now = std::max(samples.back().time, channels_.workers.front()->last_poll.load());
    }
    std::uint64_t stray_losses = 0;
    for (const auto& channel : channels_.workers) {
        stray_losses += channel->stray_losses.get();
    }
    healing_.assess(status, stray_losses, last);
    if (detail_) {
        live_ ? void(status.history = history_.samples()) : add_replay_history(status);
        sessions_.add_to(status, analyzer_, now, last);
    }
    return std::make_shared<const events::Status>(std::move(status));
}

void StatusBoard::add_workers(events::Status& status) const {
    status.workers.resize(channels_.workers.size());
    for (std::size_t index = 0; index < channels_.workers.size(); ++index) {
        const worker::WorkerChannel& channel = *channels_.workers[index];
        status.totals += channel.counters;
        status.sightings += channel.sightings;
        events::WorkerStatus& worker = status.workers[index];
        worker.packets = channel.counters[Count::packets];
        worker.last_poll = channel.last_poll.load(std::memory_order_relaxed);
        worker.ring_fill = channel.records.ring.fill();
        if (channel.counters[Count::sessions] != 0) {
            status.last_message = std::max(
                status.last_message, std::optional{channel.last_message.load(std::memory_order_relaxed)});
        }
    }
}

void StatusBoard::warn_of_vlans(const events::Status& status) {
    for (const InTwoVlans& seen : status.sightings.in_two_vlans) {
        if (std::ranges::find(warned_, seen) == warned_.end()) {
            warned_.push_back(seen);
            const auto [lower, higher] = seen.vlans;
            log_warning(fmt::format(
                "{} speaks BGP in two VLANs, {}{} and {}, which are judged as one LAN; set capture.vlans to "
                "choose",
                to_string(seen.address), lower, lower == 0 ? " (no tag)" : "", higher));
        }
    }
}

void StatusBoard::add_types(events::Status& status, const policy::Policy& policy) const {
    std::map<community::TypeCode, std::uint64_t> counts;
    for (const auto& channel : channels_.workers) {
        channel->types.for_each(
            [&counts](community::TypeCode type, std::uint64_t count) { counts[type] += count; });
    }
    status.types = most_frequent_first(counts, policy);
}

void StatusBoard::add_replay_history(events::Status& status) const {
    status.history = channels_.input_history.samples();
    if (status.history.empty()) {
        return;
    }
    // The first sample stands before the first packet.
    for (RateSample& sample : std::span{status.history}.subspan(1)) {
        sample.findings = history_.at(sample.time).findings;
    }
    if (status.history.size() > 1 &&
        (status.history.back().time == status.now || status.history.size() == RateHistory::most)) {
        status.history.pop_back();
    }
    status.history.push_back({status.now.value_or(Time{}), status.totals[Count::packets],
                              status.totals[Count::updates], status.totals[Count::findings]});
}

}  // namespace ectap::engine
