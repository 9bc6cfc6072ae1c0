#include "engine/replay.hpp"

#include <future>
#include <stop_token>

#include "worker/backoff.hpp"

namespace ectap::engine {
namespace {

/// Ctrl-C reaches tcpdump too, which then writes its last packets and closes the pipe.
constexpr std::chrono::milliseconds grace{500};

/// False if it stopped before the end.
bool read_input(worker::Worker& worker, source::FileSource& source, const std::stop_token& stop,
                const std::atomic<bool>& interrupted) {
    std::optional<std::chrono::steady_clock::time_point> quiet_since;
    std::optional<std::chrono::steady_clock::time_point> deadline;
    while (!stop.stop_requested()) {
        if (interrupted.load(std::memory_order_relaxed)) [[unlikely]] {
            const auto now = std::chrono::steady_clock::now();
            deadline = deadline.value_or(now + grace);
            if (now > *deadline) {
                break;
            }
        }
        const auto batch = source.next();
        if (!batch) {
            return true;
        }
        if (batch->size() != 0) [[likely]] {
            batch->packets.empty() ? worker.process(batch->entries) : worker.process(batch->packets);
            quiet_since.reset();
            continue;
        }
        const auto now = std::chrono::steady_clock::now();
        worker.pause(now - std::exchange(quiet_since, now).value_or(now));
    }
    return false;
}

}  // namespace

bool replay(Engine& engine, source::FileSource& source, const std::atomic<bool>& interrupted) {
    bool whole = false;
    std::stop_source stop;
    const auto give_up = [&] {
        stop.request_stop();
        engine.abort();
    };
    const auto run = [&](unsigned index) {
        try {
            if (index == 0) {
                whole = read_input(engine.worker(0), source, stop.get_token(), interrupted);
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
        worker::Backoff backoff;
        while (!engine.workers_finished() && !stop.stop_requested()) {
            // Waiting on a worker, and not just sleeping, ends the run the moment that the input does.
            engine.poll({}) || source.assist() ? backoff.reset() : backoff.wait_on(threads.back());
        }
    } catch (...) {
        give_up();
        throw;
    }
    for (auto& thread : threads) {
        thread.get();
    }
    return whole;
}

}  // namespace ectap::engine
