#include "ectap/capture/dpdk/capture.hpp"

#include <fmt/core.h>
#include <pthread.h>
#include <rte_launch.h>

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "eal.hpp"
#include "ectap/base/error.hpp"
#include "ectap/base/log.hpp"
#include "ectap/capture/dpdk/doctor.hpp"
#include "lcore.hpp"

namespace ectap::capture::dpdk {
namespace {

using namespace std::chrono_literals;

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
        state.lcores.emplace_back(worker, plan.idle_sleep);
    }
    // Queue n of every port goes to one worker: an optical tap gives each direction a port of its own.
    for (Port& port : state.ports) {
        for (Queue& queue : port.queues()) {
            state.lcores[queue.number % state.lcores.size()].add(queue);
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
        state.launched = true;
        lcore.launch(*handlers[lcore.worker()]);
    }
    for (const Lcore& lcore : state.lcores) {
        while (!lcore.polling()) {
            lcore.check();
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
        lcore.stop();
    }
}

void Capture::check_workers() const {
    for (const Lcore& lcore : state_->lcores) {
        lcore.check();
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

unsigned Capture::core_of(unsigned worker) const noexcept { return state_->lcores[worker].core(); }

}  // namespace ectap::capture::dpdk
