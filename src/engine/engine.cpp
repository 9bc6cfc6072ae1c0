#include "engine/engine.hpp"

#include <algorithm>

#include "engine/status_board.hpp"
#include "record/merge.hpp"
#include "worker/polling_worker.hpp"

namespace ectap::engine {
namespace {

using namespace std::chrono_literals;

/// After a drop, the loss reaches the analysis with the direction's next segment: a KEEPALIVE at the latest.
constexpr Duration doubt_after_drop = 90s;

bool wants_detail(const std::vector<events::Sink*>& sinks) {
    return std::any_of(sinks.begin(), sinks.end(),
                       [](const events::Sink* sink) { return sink->wants_detail(); });
}

worker::WorkerChannels make_channels(const EngineOptions& options, std::size_t ring_bytes) {
    // In replay a full ring only makes its writer wait, and a small one stays in the cache.
    constexpr std::size_t replay_ring = 1U << 20U;
    if (!options.live) {
        return {options.workers, 1, std::min(ring_bytes, replay_ring), replay_ring};
    }
    return {options.workers, options.workers, ring_bytes,
            std::max(ring_bytes / options.workers, 2 * record::ByteRing::smallest)};
}

/// Gives each worker a full reserve, and returns the thread that keeps it so. The control thread would not
/// do, since it is busiest when the workers' tables grow fastest.
std::jthread supply_memory(worker::WorkerChannels& channels) {
    std::vector<ChunkReserve*> reserves;
    for (const auto& channel : channels.workers) {
        channel->reserve = std::make_unique<ChunkReserve>();
        reserves.emplace_back(channel->reserve.get())->refill();
    }
    return keep_filled(std::move(reserves));
}

}  // namespace

struct Engine::State {
    State(EngineOptions chosen, Engine& engine)
        : options(std::move(chosen)),
          channels(make_channels(options, engine.policy_->settings().limits.ring_bytes)),
          board(channels, engine.analyzer_, options.live, wants_detail(engine.sinks_)),
          merger(channels.queues(), options.live, std::bind_front(&Engine::on_record, &engine),
                 std::bind_front(&control::Analyzer::prefetch, &engine.analyzer_)) {}

    void note_drops(Time now) noexcept;

    EngineOptions options;
    worker::WorkerChannels channels;
    StatusBoard board;
    record::Merger merger;
    std::vector<std::unique_ptr<worker::PollingWorker>> workers;
    std::jthread memory_supply;
    record::Clock clock;
    std::uint64_t drops = 0;
    std::uint64_t port_drops = 0;
    Time doubt_until;
    bool doubtful = false;
};

void Engine::State::note_drops(Time now) noexcept {
    const std::uint64_t total =
        channels.total(Count::dropped_records) + channels.total(Count::dropped_handovers) + port_drops;
    if (std::exchange(drops, total) != total) {
        doubt_until = now + doubt_after_drop;
    }
    doubtful = now < doubt_until;
}

Engine::Engine(EngineOptions options, std::shared_ptr<const policy::Policy> policy,
               std::vector<events::Sink*> sinks)
    : Controller(std::move(policy), std::move(sinks), options.live),
      state_(std::make_unique<State>(std::move(options), *this)) {
    State& state = *state_;
    state.channels.session_reports = state.options.live || state.options.publish || wants_detail(sinks_);
    if (state.options.live) {
        state.memory_supply = supply_memory(state.channels);
    }
    const worker::WorkerOptions each{.port = state.options.port,
                                     .live = state.options.live,
                                     .every_update = static_cast<bool>(state.options.on_update),
                                     .publishes = static_cast<bool>(state.options.publish),
                                     .counts_census = state.options.publish || wants_detail(sinks_),
                                     .examined = state.options.examined};
    for (unsigned index = 0; index < state.options.workers; ++index) {
        state.workers.push_back(
            std::make_unique<worker::PollingWorker>(state.channels, index, each, policy_));
    }
}

Engine::~Engine() = default;

unsigned Engine::workers() const noexcept { return state_->options.workers; }

worker::Worker& Engine::worker(unsigned index) noexcept { return *state_->workers[index]; }

void Engine::restore(store::State stored, Time now) {
    analyzer_.restore(std::move(stored), now);
    for (const auto& worker : state_->workers) {
        analyzer_.for_each_restored([&worker](const record::Resumption& each) { worker->expect(each); });
        analyzer_.for_each_route(
            [&worker](const IpAddress& sender, const bgp::RouteKey& key) { worker->expect(sender, key); });
    }
}

void Engine::on_record(const record::Record& record, Bytes message, bool in_order) {
    const EngineOptions& options = state_->options;
    if (options.on_update) {
        if (!message.empty()) {
            options.on_update(record, message);
        }
    } else if (options.publish) {
        options.publish(record, message);
    } else {
        if (options.examine) {
            options.examine(record, message);
        }
        consume(record, message, in_order && !state_->doubtful, !options.live);
        if (!options.live && record.type != record::Record::Type::tick &&
            record.type != record::Record::Type::census) {
            state_->board.note_analysed(record.stamp.time);
        }
    }
}

bool Engine::take_records(Time now, bool /*drain*/) {
    if (state_->options.live) {
        state_->note_drops(now);
    }
    return state_->merger.poll(now);
}

bool Engine::workers_finished() const noexcept {
    const auto& workers = state_->channels.workers;
    return std::all_of(workers.begin(), workers.end(), [](const auto& channel) {
        return channel->records.progress.load() == record::past_the_end;
    });
}

// Each worker takes it between two bursts.
Time Engine::on_reload(Time now) {
    for (const auto& channel : state_->channels.workers) {
        channel->mailbox.collect();
        channel->mailbox.post(std::make_unique<worker::WorkerPolicy>(policy_));
    }
    return now;
}

std::shared_ptr<const events::Status> Engine::gather(Time now, events::Status known, bool last) {
    State& state = *state_;
    for (const auto& channel : state.channels.workers) {
        channel->mailbox.collect();
    }
    if (!last && state.clock.advance(now, state.channels.total(Count::bgp_packets)).active >
                     record::Resumption::lifetime) {
        analyzer_.expire_restored(now);
    }
    auto status = state.board.gather(now, std::move(known), *policy_, last);
    state.port_drops = status->totals[Count::dropped_packets];
    return status;
}

void Engine::abort() noexcept { state_->channels.aborted = true; }

}  // namespace ectap::engine
