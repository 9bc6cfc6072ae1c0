// Everything that one worker shares with other threads. Each member says who writes it.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <atomic>
#include <vector>

#include "byte_ring.hpp"
#include "clock.hpp"
#include "ectap/base/counters.hpp"
#include "ectap/net/segment.hpp"
#include "ectap/policy/policy.hpp"
#include "ectap/policy/rules.hpp"
#include "ectap/verdict/record.hpp"
#include "rate_history.hpp"
#include "type_counters.hpp"

namespace ectap::engine {

/// A place in the input. Live it is packet time. In replay it is twice the number of the frame, archive entry
/// or tick, plus one for a tick: then every worker may have records, and `rank` puts them in order.
using Position = std::uint64_t;
inline constexpr Position final_flush = ~Position{0} - 2;
inline constexpr Position past_the_end = ~Position{0};

[[nodiscard]] inline Position position_of(Time time) noexcept {
    return static_cast<Position>(time.time_since_epoch().count());
}

struct Envelope {
    Position position = 0;
    /// The frame in replay, the time live. It never goes down within a connection.
    std::uint64_t rank = 0;
    verdict::Record record;
};

/// A segment for the worker that owns its connection, or in replay a tick for every worker.
struct Handover {
    Position position = 0;
    Stamp stamp;
    net::SegmentHeader segment;
    std::optional<Tick> tick;
};

/// The policy, with one worker's own state for its rules.
struct WorkerPolicy {
    explicit WorkerPolicy(const std::shared_ptr<const policy::Policy>& shared)
        : policy(shared), rules(shared) {}

    std::shared_ptr<const policy::Policy> policy;
    policy::RuleMatcher rules;
};

/// Passes a new policy to a worker and the old one back, so that the worker never frees one.
class PolicyMailbox {
public:
    PolicyMailbox() = default;
    PolicyMailbox(const PolicyMailbox&) = delete;
    PolicyMailbox& operator=(const PolicyMailbox&) = delete;
    ~PolicyMailbox() {
        post(nullptr);
        collect();
    }

    // The control thread.
    void post(std::unique_ptr<WorkerPolicy> fresh) noexcept {
        fresh.reset(incoming_.exchange(fresh.release()));
    }
    void collect() noexcept { const std::unique_ptr<WorkerPolicy> old{retired_.exchange(nullptr)}; }

    /// The worker. True when `current` was replaced.
    bool swap(std::unique_ptr<WorkerPolicy>& current) noexcept {
        if (incoming_.load(std::memory_order_relaxed) == nullptr || retired_.load() != nullptr) [[likely]] {
            return false;
        }
        retired_ = current.release();
        current.reset(incoming_.exchange(nullptr));
        return true;
    }

private:
    std::atomic<WorkerPolicy*> incoming_{nullptr};
    std::atomic<WorkerPolicy*> retired_{nullptr};
};

/// The routes that held incidents open before a restart, by sender and receiver without ports.
using RestoredRoutes = absl::flat_hash_map<DirectionKey, std::vector<bgp::RouteKey>>;

struct Lane {
    explicit Lane(std::size_t ring_bytes) : records(ring_bytes) {}

    // The worker writes these.
    ItemRing<Envelope> records;
    Counters counters;
    TypeCounters types;
    /// By the index of the receiving worker; null where nothing is handed over.
    std::vector<std::unique_ptr<ItemRing<Handover>>> handovers;
    /// Every later record stands at or after this.
    alignas(64) std::atomic<Position> progress{0};
    /// Every later handover stands at or after this.
    std::atomic<Position> dispatched{0};
    std::atomic<Time> last_poll{};
    std::atomic<Time> last_message{};

    alignas(64) PolicyMailbox mailbox;
};

/// The control thread fills this in before any worker starts.
struct Fabric {
    std::vector<std::unique_ptr<Lane>> lanes;
    RestoredRoutes restored;
    bool session_reports = false;  ///< Whether anyone reads the counts of each session.
    std::atomic<bool> aborted{false};
    /// In replay the worker that reads writes this, and the control thread reads it once that has finished.
    RateHistory input_history{std::chrono::milliseconds{1}, false};

    [[nodiscard]] std::uint64_t total(Count count) const noexcept {
        std::uint64_t sum = 0;
        for (const auto& lane : lanes) {
            sum += lane->counters[count];
        }
        return sum;
    }
};

}  // namespace ectap::engine
