#include "source/dpdk/lcore.hpp"

#include <fmt/core.h>
#include <pthread.h>
#include <rte_launch.h>
#include <rte_pause.h>
#include <sched.h>

#include <thread>

#include "source/dpdk/eal.hpp"

namespace ectap::source::dpdk {

void Lcore::launch(BurstHandler& handler) {
    handler_ = &handler;
    check_dpdk(rte_eal_remote_launch(run, this, worker_ + 1), "cannot start a worker");
}

void Lcore::check() const {
    if (failed_.load(std::memory_order_acquire)) {
        std::rethrow_exception(failure_);
    }
}

int Lcore::run(void* self) noexcept {
    Lcore& lcore = *static_cast<Lcore*>(self);
    try {
        lcore.poll_until_stopped();
    } catch (...) {
        lcore.failure_ = std::current_exception();
        lcore.failed_.store(true, std::memory_order_release);
    }
    return 0;
}

void Lcore::poll_until_stopped() {
    pthread_setname_np(pthread_self(), fmt::format("ectap-worker-{}", worker_).c_str());
    note_core();
    Receiver receiver{queues_, *handler_};
    polling_.store(true, std::memory_order_release);
    while (!stop_.load(std::memory_order_relaxed)) {
        if (!receiver.poll()) {
            rest();
        }
    }
    drain(receiver);
    handler_->finish();
}

// Delivers what had arrived when the order to stop came, however fast more arrives.
void Lcore::drain(Receiver& receiver) {
    const Time stopped = std::chrono::system_clock::now();
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds{10};
    for (std::size_t polls = 0; std::chrono::steady_clock::now() < deadline; ++polls) {
        const bool busy = receiver.poll();
        if (receiver.horizon() >= stopped && (!busy || polls >= receiver.polls_to_drain()) &&
            !receiver.kernel_holds_frames_before(stopped)) {
            return;
        }
        if (!busy) {
            rest();
        }
    }
}

void Lcore::rest() {
    if (idle_sleep_.count() == 0) {
        rte_pause();
    } else {
        std::this_thread::sleep_for(idle_sleep_);
        note_core();
    }
}

void Lcore::note_core() noexcept {
    core_.store(static_cast<unsigned>(sched_getcpu()), std::memory_order_relaxed);
}

}  // namespace ectap::source::dpdk
