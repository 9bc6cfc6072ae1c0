// The outputs that keep an evidence file for each incident.
#include <fmt/core.h>

#include <condition_variable>
#include <deque>
#include <mutex>

#include "../background.hpp"
#include "counters.hpp"
#include "directory.hpp"
#include "ectap/base/error.hpp"
#include "ectap/base/log.hpp"
#include "ectap/output/evidence.hpp"
#include "ectap/output/wording.hpp"

namespace ectap::output {
namespace {

bool brings_evidence(verdict::IncidentChange change) {
    return change == verdict::IncidentChange::opened || change == verdict::IncidentChange::proven;
}

class ReplayEvidenceWriter final : public verdict::Sink {
public:
    explicit ReplayEvidenceWriter(const policy::EvidenceSettings& settings) : directory_(settings) {}

    void on_incident(const verdict::Incident& incident, verdict::IncidentChange change) override {
        if (brings_evidence(change)) {
            directory_.write(incident.id, evidence_capture(incident));
        }
    }

    void on_end(const std::shared_ptr<const verdict::Status>& /*status*/) override {
        if (directory_.deleted() != 0) {
            log_warning(fmt::format("deleted {} to stay within evidence.max_bytes",
                                    quantity(directory_.deleted(), "older evidence file")));
        }
    }

private:
    EvidenceDirectory directory_;
};

/// The control thread queues; the writer's own thread alone touches the directory.
class LiveEvidenceWriter final : public verdict::Sink {
public:
    explicit LiveEvidenceWriter(const policy::EvidenceSettings& settings) : directory_(settings) {
        evidence_counters().bytes = directory_.used();
        thread_ = start_thread("ectap-evidence", [this](const std::stop_token& stop) { run(stop); });
    }

    void on_incident(const verdict::Incident& incident, verdict::IncidentChange change) override {
        if (!brings_evidence(change)) {
            return;
        }
        const std::lock_guard lock{mutex_};
        if (queue_.size() >= max_queued) {
            ++evidence_counters().dropped;
            return;
        }
        queue_.push_back(incident);
        wake_.notify_one();
    }

    void on_end(const std::shared_ptr<const verdict::Status>& /*status*/) override { thread_ = {}; }

private:
    static constexpr std::size_t max_queued = 20'000;

    void run(const std::stop_token& stop) {
        std::unique_lock lock{mutex_};
        while (wake_.wait(lock, stop, [this] { return !queue_.empty(); })) {
            const verdict::Incident incident = std::move(queue_.front());
            queue_.pop_front();
            lock.unlock();
            write(incident);
            lock.lock();
        }
    }

    void write(const verdict::Incident& incident) {
        EvidenceCounters& counters = evidence_counters();
        try {
            directory_.write(incident.id, evidence_capture(incident));
            outage_.succeeded("evidence");
            ++counters.written;
        } catch (const Error& failure) {
            outage_.failed("evidence", failure.what());
            ++counters.failures;
        }
        counters.deleted = directory_.deleted();
        counters.bytes = directory_.used();
    }

    EvidenceDirectory directory_;
    Outage outage_;
    std::mutex mutex_;
    std::condition_variable_any wake_;
    std::deque<verdict::Incident> queue_;
    std::jthread thread_;
};

}  // namespace

EvidenceCounters& evidence_counters() noexcept {
    static EvidenceCounters counters;
    return counters;
}

std::unique_ptr<verdict::Sink> make_evidence_writer(const policy::EvidenceSettings& settings, bool live) {
    if (settings.directory.empty()) {
        return std::make_unique<verdict::Sink>();
    }
    if (live) {
        return std::make_unique<LiveEvidenceWriter>(settings);
    }
    return std::make_unique<ReplayEvidenceWriter>(settings);
}

}  // namespace ectap::output
