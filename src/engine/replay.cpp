#include "ectap/engine/replay.hpp"

#include <future>
#include <stop_token>

#include "backoff.hpp"

namespace ectap::engine {
namespace {

void read_input(Worker& worker, capture::FileSource& source, const std::stop_token& stop) {
    std::optional<std::chrono::steady_clock::time_point> quiet_since;
    while (!stop.stop_requested()) {
        const auto batch = source.next();
        if (!batch) {
            return;
        }
        if (batch->size() != 0) [[likely]] {
            batch->packets.empty() ? worker.process(batch->entries) : worker.process(batch->packets);
            quiet_since.reset();
            continue;
        }
        const auto now = std::chrono::steady_clock::now();
        worker.pause(now - std::exchange(quiet_since, now).value_or(now));
    }
}

}  // namespace

void replay(Engine& engine, capture::FileSource& source) {
    std::stop_source stop;
    const auto give_up = [&] {
        stop.request_stop();
        engine.abort();
    };
    const auto run = [&](unsigned index) {
        try {
            if (index == 0) {
                read_input(engine.worker(0), source, stop.get_token());
            }
            engine.worker(index).finish();
        } catch (...) {
            give_up();
            throw;
        }
    };
    std::vector<std::future<void>> threads;
    try {
        for (unsigned index = 0; index < engine.workers(); ++index) {
            threads.push_back(std::async(std::launch::async, run, index));
        }
        Backoff backoff;
        while (!engine.workers_finished() && !stop.stop_requested()) {
            // Waiting on a worker, and not just sleeping, ends the run the moment that the input does.
            engine.poll({}) ? backoff.reset() : backoff.wait_on(threads.back());
        }
    } catch (...) {
        give_up();
        throw;
    }
    for (auto& thread : threads) {
        thread.get();
    }
}

}  // namespace ectap::engine
