#include "ectap/engine/engine.hpp"

#include <algorithm>

#include "merger.hpp"
#include "polling_worker.hpp"
#include "status_board.hpp"

namespace ectap::engine {
namespace {

using namespace std::chrono_literals;

/// After a drop, the loss reaches the judge with the direction's next segment: a KEEPALIVE at the latest.
constexpr Duration doubt_after_drop = 90s;
/// A session that is up shows itself well within this much BGP activity.
constexpr Duration restored_lifetime = 20min;

bool wants_detail(const std::vector<verdict::Sink*>& sinks) {
    return std::any_of(sinks.begin(), sinks.end(),
                       [](const verdict::Sink* sink) { return sink->wants_detail(); });
}

void add_lanes(Fabric& fabric, const EngineOptions& options, std::size_t ring_bytes) {
    // In replay a full ring only makes its writer wait, and a small one stays in the cache.
    constexpr std::size_t replay_ring = 1U << 20U;
    const std::size_t records = options.live ? ring_bytes : std::min(ring_bytes, replay_ring);
    const std::size_t handovers =
        options.live ? std::max(ring_bytes / options.workers, 2 * ByteRing::smallest) : replay_ring;
    for (unsigned from = 0; from < options.workers; ++from) {
        Lane& lane = *fabric.lanes.emplace_back(std::make_unique<Lane>(records));
        lane.handovers.resize(options.workers);
        for (unsigned to = 0; to < options.workers; ++to) {
            if (to != from && (options.live || from == 0)) {
                lane.handovers[to] = std::make_unique<ItemRing<Handover>>(handovers);
            }
        }
    }
}

}  // namespace

struct Engine::State {
    State(EngineOptions chosen, std::shared_ptr<const policy::Policy> first_policy,
          std::vector<verdict::Sink*> all_sinks)
        : options(std::move(chosen)),
          policy(std::move(first_policy)),
          sinks(std::move(all_sinks)),
          judge(policy, sinks),
          board(fabric, judge, options.live, wants_detail(sinks)),
          merger(fabric, options.live, [this](const verdict::Record& record, Bytes message, bool in_order) {
              consume(record, message, in_order);
          }) {}

    void consume(const verdict::Record& record, Bytes message, bool in_order);
    void note_drops(Time now) noexcept;
    [[nodiscard]] std::shared_ptr<const verdict::Status> status(Time now, verdict::Status known, bool last);

    EngineOptions options;
    std::shared_ptr<const policy::Policy> policy;
    std::vector<verdict::Sink*> sinks;
    Fabric fabric;
    verdict::Judge judge;
    StatusBoard board;
    Merger merger;
    std::vector<std::unique_ptr<PollingWorker>> workers;
    Clock clock;
    std::uint64_t drops = 0;
    std::uint64_t port_drops = 0;
    Time doubt_until;
    bool doubtful = false;
    bool unflushed = false;
    std::uint64_t reloads = 0;
};

void Engine::State::consume(const verdict::Record& record, Bytes message, bool in_order) {
    if (options.on_update) {
        if (!message.empty()) {
            options.on_update(record, message);
        }
        return;
    }
    judge.consume(record, message, in_order && !doubtful);
    if (!options.live) {
        board.note_judged(record.stamp.time);
    }
}

void Engine::State::note_drops(Time now) noexcept {
    const std::uint64_t total =
        fabric.total(Count::dropped_records) + fabric.total(Count::dropped_handovers) + port_drops;
    if (std::exchange(drops, total) != total) {
        doubt_until = now + doubt_after_drop;
    }
    doubtful = now < doubt_until;
}

std::shared_ptr<const verdict::Status> Engine::State::status(Time now, verdict::Status known, bool last) {
    known.reloads = reloads;
    auto gathered = board.gather(now, std::move(known), *policy, last);
    port_drops = gathered->totals[Count::dropped_packets];
    return gathered;
}

Engine::Engine(EngineOptions options, std::shared_ptr<const policy::Policy> policy,
               std::vector<verdict::Sink*> sinks)
    : state_(std::make_unique<State>(std::move(options), std::move(policy), std::move(sinks))) {
    State& state = *state_;
    add_lanes(state.fabric, state.options, state.policy->settings().limits.ring_bytes);
    state.fabric.session_reports = state.options.live || wants_detail(state.sinks);
    for (unsigned index = 0; index < state.options.workers; ++index) {
        state.workers.push_back(
            std::make_unique<PollingWorker>(state.fabric, index, state.options, state.policy));
    }
}

Engine::~Engine() = default;

unsigned Engine::workers() const noexcept { return state_->options.workers; }

Worker& Engine::worker(unsigned index) noexcept { return *state_->workers[index]; }

void Engine::restore(const verdict::StoredState& stored, Time now) {
    for (const verdict::HeldRoute& held : stored.routes) {
        state_->fabric.restored[without_ports(held.direction)].push_back(held.route);
    }
    state_->judge.restore(stored, now);
}

bool Engine::poll(Time now) {
    State& state = *state_;
    if (state.options.live) {
        state.note_drops(now);
    }
    const bool worked = state.merger.poll(now);
    // Live, a storm may never let the control thread rest, and its first incident must not wait for that.
    if (worked ? state.options.live : state.unflushed) {
        for (verdict::Sink* sink : state.sinks) {
            sink->flush();
        }
    }
    state.unflushed = worked && !state.options.live;
    return worked;
}

bool Engine::workers_finished() const noexcept {
    const auto& lanes = state_->fabric.lanes;
    return std::all_of(lanes.begin(), lanes.end(),
                       [](const auto& lane) { return lane->progress.load() == past_the_end; });
}

void Engine::reload(std::shared_ptr<const policy::Policy> policy, Time now) {
    State& state = *state_;
    for (const auto& lane : state.fabric.lanes) {
        lane->mailbox.collect();
        lane->mailbox.post(std::make_unique<WorkerPolicy>(policy));
    }
    state.policy = policy;
    state.judge.reload(std::move(policy), now);
    ++state.reloads;
    state.unflushed = true;
}

void Engine::publish_status(Time now, verdict::Status known) {
    State& state = *state_;
    for (const auto& lane : state.fabric.lanes) {
        lane->mailbox.collect();
    }
    if (state.clock.advance(now, state.fabric.total(Count::bgp_packets)).active > restored_lifetime) {
        state.judge.expire_restored(now);
    }
    state.judge.announce_counts();
    const auto status = state.status(now, std::move(known), false);
    for (verdict::Sink* sink : state.sinks) {
        sink->on_status(status);
        sink->flush();
    }
}

void Engine::finish(Time now, verdict::Status known) {
    State& state = *state_;
    while (poll(now)) {
    }
    state.judge.announce_open();
    const auto status = state.status(now, std::move(known), true);
    // One output that fails must not cost the others their end.
    std::exception_ptr failure;
    for (verdict::Sink* sink : state.sinks) {
        try {
            sink->on_end(status);
        } catch (const std::exception&) {
            failure = failure ? failure : std::current_exception();
        }
    }
    if (failure) {
        std::rethrow_exception(failure);
    }
}

std::optional<policy::Severity> Engine::worst() const noexcept { return state_->judge.worst(); }

void Engine::abort() noexcept { state_->fabric.aborted = true; }

}  // namespace ectap::engine
