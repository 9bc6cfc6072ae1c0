#include "status_board.hpp"

#include <algorithm>
#include <map>

namespace ectap::engine {

using namespace std::chrono_literals;

StatusBoard::StatusBoard(Fabric& fabric, const verdict::Judge& judge, bool live, bool detail)
    : fabric_(fabric),
      judge_(judge),
      live_(live),
      detail_(detail),
      history_(live ? Duration{5s} : Duration{1ms}, live) {}

std::shared_ptr<const verdict::Status> StatusBoard::gather(Time now, verdict::Status status,
                                                           const policy::Policy& policy, bool last) {
    status.live = live_;
    add_workers(status);
    add_types(status, policy);
    judge_.describe(status, detail_);
    for (const PortStatus& port : status.ports) {
        status.totals[Count::dropped_packets] += port.dropped();
    }
    if (live_) {
        status.now = now;
        status.max_silence = policy.settings().http.max_silence;
        history_.add({now, status.totals[Count::packets], status.totals[Count::updates],
                      status.totals[Count::findings]});
    } else if (const auto& samples = fabric_.input_history.samples(); !samples.empty()) {
        status.started = samples.front().time;
        status.now = std::max(samples.back().time, fabric_.lanes.front()->last_poll.load());
    }
    if (detail_) {
        live_ ? void(status.history = history_.samples()) : add_replay_history(status);
        add_sessions(status, now, last);
    }
    return std::make_shared<const verdict::Status>(std::move(status));
}

void StatusBoard::add_workers(verdict::Status& status) const {
    status.workers.resize(fabric_.lanes.size());
    for (std::size_t index = 0; index < fabric_.lanes.size(); ++index) {
        const Lane& lane = *fabric_.lanes[index];
        status.totals += lane.counters;
        verdict::WorkerStatus& worker = status.workers[index];
        worker.packets = lane.counters[Count::packets];
        worker.last_poll = lane.last_poll.load(std::memory_order_relaxed);
        worker.ring_fill = lane.records.fill();
        if (lane.counters[Count::sessions] != 0) {
            status.last_message = std::max(status.last_message,
                                           std::optional{lane.last_message.load(std::memory_order_relaxed)});
        }
    }
}

void StatusBoard::add_types(verdict::Status& status, const policy::Policy& policy) const {
    std::map<community::TypeCode, std::uint64_t> counts;
    for (const auto& lane : fabric_.lanes) {
        lane->types.for_each(
            [&counts](community::TypeCode type, std::uint64_t count) { counts[type] += count; });
    }
    for (const auto& [type, count] : counts) {
        status.types.push_back({type, std::string{policy.type_name(type)}, count});
    }
    std::stable_sort(status.types.begin(), status.types.end(),
                     [](const auto& a, const auto& b) { return a.count > b.count; });
}

void StatusBoard::add_replay_history(verdict::Status& status) const {
    status.history = fabric_.input_history.samples();
    if (status.history.empty()) {
        return;
    }
    // The first sample stands before the first packet.
    for (verdict::RateSample& sample : std::span{status.history}.subspan(1)) {
        sample.findings = history_.at(sample.time).findings;
    }
    if (status.history.size() > 1 &&
        (status.history.back().time == status.now || status.history.size() == RateHistory::most)) {
        status.history.pop_back();
    }
    status.history.push_back({status.now.value_or(Time{}), status.totals[Count::packets],
                              status.totals[Count::updates], status.totals[Count::findings]});
}

// Listing a session takes about a microsecond, during which nothing is judged, so long lists are renewed less
// often.
void StatusBoard::add_sessions(verdict::Status& status, Time now, bool last) {
    const Duration period = 300us * static_cast<std::int64_t>(status.sessions_followed);
    if (last || sessions_ == nullptr || now < sessions_at_ || now - sessions_at_ >= period) {
        sessions_ = std::make_shared<const std::vector<verdict::SessionStatus>>(judge_.sessions());
        sessions_at_ = now;
    }
    status.sessions = sessions_;
}

}  // namespace ectap::engine
