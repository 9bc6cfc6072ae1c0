#include "ectap/capture/dpdk/capture.hpp"

#include <fmt/core.h>
#include <pthread.h>
#include <rte_launch.h>
#include <rte_pause.h>
#include <sched.h>

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "eal.hpp"
#include "ectap/base/error.hpp"
#include "ectap/base/log.hpp"
#include "ectap/capture/dpdk/doctor.hpp"
#include "port.hpp"
#include "receiver.hpp"

namespace ectap::capture::dpdk {
namespace {

using namespace std::chrono_literals;

/// One worker's lcore. The control thread sets `stop`, and reads the other atomics.
struct alignas(64) Lcore {
    unsigned worker = 0;
    std::vector<Queue*> queues;
    BurstHandler* handler = nullptr;
    std::chrono::microseconds idle_sleep{0};
    std::atomic<bool> stop{false};
    std::atomic<bool> polling{false};
    std::atomic<bool> failed{false};
    std::exception_ptr failure;  ///< Written before `failed`.
    std::atomic<unsigned> core{0};

    void rest() {
        if (idle_sleep == 0us) {
            rte_pause();
        } else {
            std::this_thread::sleep_for(idle_sleep);
            note_core();
        }
    }

    void note_core() noexcept {
        core.store(static_cast<unsigned>(sched_getcpu()), std::memory_order_relaxed);
    }

    /// Delivers what had arrived when the order to stop came, however fast more arrives.
    void drain(Receiver& receiver) {
        const Time stopped = std::chrono::system_clock::now();
        const auto deadline = std::chrono::steady_clock::now() + 10s;
        for (std::size_t polls = 0; std::chrono::steady_clock::now() < deadline; ++polls) {
            const bool busy = receiver.poll();
            if (receiver.horizon() >= stopped && (!busy || polls >= receiver.polls_to_drain())) {
                return;
            }
            if (!busy) {
                rest();
            }
        }
    }

    void poll_until_stopped() {
        pthread_setname_np(pthread_self(), fmt::format("ectap-worker-{}", worker).c_str());
        note_core();
        Receiver receiver{queues, *handler};
        polling.store(true, std::memory_order_release);
        while (!stop.load(std::memory_order_relaxed)) {
            if (!receiver.poll()) {
                rest();
            }
        }
        drain(receiver);
        handler->finish();
    }

    void run() noexcept {
        try {
            poll_until_stopped();
        } catch (...) {
            failure = std::current_exception();
            failed.store(true, std::memory_order_release);
        }
    }
};

void add_port(std::deque<Port>& ports, const PortPlan& port, const policy::CaptureSettings& settings,
              const OutputTrap& trap) {
    try {
        ports.emplace_back(port, settings);
    } catch (const Error&) {
        if (const std::string reason = trap.xdp_refusal(); !reason.empty()) {
            throw Error{fmt::format("the kernel refuses XDP on {} ({}): use --interface or --pci", port.name,
                                    reason)};
        }
        throw;
    }
}

void log_port_warnings(std::deque<Port>& ports) {
    for (Port& port : ports) {
        for (const std::string& warning : port.take_warnings()) {
            log_warning(warning);
        }
    }
}

}  // namespace

struct Capture::State {
    Plan plan;
    std::optional<Eal> eal;
    std::deque<Port> ports;
    std::deque<Lcore> lcores;
    bool launched = false;

    // Asking a device can take milliseconds, so a thread of its own does it. From start() to join() the
    // ports are that thread's.
    std::thread monitor;
    std::mutex mutex;
    std::condition_variable wake;
    bool monitoring = false;
    std::vector<PortStatus> statuses;

    void refresh_ports() {
        std::vector<PortStatus> fresh;
        fresh.reserve(ports.size());
        for (Port& port : ports) {
            fresh.push_back(port.refresh());
        }
        const std::lock_guard lock{mutex};
        statuses = std::move(fresh);
    }

    void watch_ports() {
        pthread_setname_np(pthread_self(), "ectap-ports");
        std::unique_lock lock{mutex};
        while (!wake.wait_for(lock, 250ms, [this] { return !monitoring; })) {
            lock.unlock();
            refresh_ports();
            lock.lock();
        }
    }
};

Capture::Capture(const Plan& plan) : state_(std::make_unique<State>()) {
    State& state = *state_;
    state.plan = plan;
    for (const PortPlan& port : plan.ports) {
        if (const Check check = port.kind == PortKind::pci ? check_binding(port.name, Host{}) : Check{};
            check.health == Health::error) {
            throw Error{to_string(check)};
        }
    }
    try {
        const OutputTrap trap{wants_dpdk_log(plan)};
        state.eal.emplace(plan, trap);
        for (const PortPlan& port : plan.ports) {
            add_port(state.ports, port, state.plan.settings, trap);
        }
    } catch (const std::bad_alloc&) {
        throw Error{fmt::format("DPDK has too little memory for the ports' buffers: it needs {} MiB",
                                plan.memory_bytes() >> 20U)};
    }
    log_port_warnings(state.ports);

    for (unsigned worker = 0; worker < plan.cores.workers.size(); ++worker) {
        Lcore& lcore = state.lcores.emplace_back();
        lcore.worker = worker;
        lcore.idle_sleep = plan.idle_sleep;
    }
    // Queue n of every port goes to one worker: an optical tap gives each direction a port of its own.
    for (Port& port : state.ports) {
        for (Queue& queue : port.queues()) {
            state.lcores[queue.number % state.lcores.size()].queues.push_back(&queue);
        }
    }
}

Capture::~Capture() { join(); }

unsigned Capture::workers() const noexcept { return static_cast<unsigned>(state_->lcores.size()); }

bool Capture::steered() const noexcept {
    const std::deque<Port>& ports = state_->ports;
    // The filter's rules hash by the driver's defaults, of which nothing is promised.
    return state_->lcores.size() == 1 || (!state_->plan.settings.hardware_filter &&
                                          std::all_of(ports.begin(), ports.end(), [&](const Port& port) {
                                              return port.symmetric() && port.hashes_like(ports.front());
                                          }));
}

void Capture::start(std::span<BurstHandler* const> handlers) {
    State& state = *state_;
    for (Port& port : state.ports) {
        port.start();
    }
    for (Lcore& lcore : state.lcores) {
        lcore.handler = handlers[lcore.worker];
        const auto run = [](void* self) {
            static_cast<Lcore*>(self)->run();
            return 0;
        };
        state.launched = true;
        check_dpdk(rte_eal_remote_launch(run, &lcore, lcore.worker + 1), "cannot start a worker");
    }
    for (const Lcore& lcore : state.lcores) {
        while (!lcore.polling.load(std::memory_order_acquire)) {
            check_workers();
            std::this_thread::sleep_for(1ms);
        }
    }
    log_port_warnings(state.ports);
    forward_dpdk_errors(true);
    state.refresh_ports();
    state.monitoring = true;
    state.monitor = std::thread{[&state] { state.watch_ports(); }};
}

void Capture::stop() noexcept {
    for (Lcore& lcore : state_->lcores) {
        lcore.stop.store(true, std::memory_order_relaxed);
    }
}

void Capture::check_workers() const {
    for (const Lcore& lcore : state_->lcores) {
        if (lcore.failed.load(std::memory_order_acquire)) {
            std::rethrow_exception(lcore.failure);
        }
    }
}

void Capture::join() {
    State& state = *state_;
    if (!std::exchange(state.launched, false)) {
        return;
    }
    stop();
    rte_eal_mp_wait_lcore();
    if (state.monitor.joinable()) {
        {
            const std::lock_guard lock{state.mutex};
            state.monitoring = false;
        }
        state.wake.notify_one();
        state.monitor.join();
        state.refresh_ports();
    }
    forward_dpdk_errors(false);
}

std::vector<PortStatus> Capture::ports() const {
    const std::lock_guard lock{state_->mutex};
    return state_->statuses;
}

unsigned Capture::core_of(unsigned worker) const noexcept {
    return state_->lcores[worker].core.load(std::memory_order_relaxed);
}

}  // namespace ectap::capture::dpdk
