#include "source/dpdk/capture.hpp"

#include <fmt/core.h>
#include <pthread.h>
#include <rte_launch.h>

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "base/error.hpp"
#include "source/dpdk/doctor.hpp"
#include "source/dpdk/eal.hpp"
#include "source/dpdk/interface_use.hpp"
#include "source/dpdk/lcore.hpp"

namespace ectap::source::dpdk {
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

/// DPDK's own words seldom name a missing right or driver. Either check can fail where capture still works,
/// as with a driver loaded by hand, so they only explain a failure.
Error explained(const Error& failure, const Plan& plan) {
    const Host host;
    // A kernel interface names its one right itself.
    const bool only_interfaces = plan.ports.size() == plan.settings.interfaces.size();
    for (const Check& check :
         {check_drivers(plan, host), only_interfaces ? Check{} : check_rights(plan, host)}) {
        if (check.health == Health::error) {
            return Error{fmt::format("{}; {}", failure.what(), to_string(check))};
        }
    }
    return failure;
}

}  // namespace

struct Capture::State {
    Plan plan;
    std::vector<PortClaim> claims;
    std::deque<SavedInterface> saved;  ///< Before DPDK, so that it is put back after DPDK has let go.
    std::optional<Eal> eal;
    std::deque<Port> ports;
    std::deque<Lcore> lcores;
    bool launched = false;

    // Asking a device can take milliseconds, so a thread of its own does it. From start_workers() to join()
    // the ports are that thread's.
    std::thread monitor;
    std::mutex mutex;
    std::condition_variable wake;
    bool monitoring = false;
    std::vector<PortStatus> statuses;

    void take_ports() {
        for (const PortPlan& port : plan.ports) {
            if (const Check check = port.kind == PortKind::pci ? check_nic(port, Host{}) : Check{};
                check.health == Health::error) {
                throw Error{to_string(check)};
            }
            if (!port.exclusive.empty()) {
                claims.emplace_back(port.exclusive);
            }
            for (const std::string& interface :
                 port.pci ? port.pci->interfaces : std::vector<std::string>{}) {
                saved.emplace_back(interface);
            }
        }
    }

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
    state.take_ports();
    try {
        const OutputTrap trap{wants_dpdk_log(plan)};
        state.eal.emplace(plan, trap);
        for (const PortPlan& port : plan.ports) {
            add_port(state.ports, port, state.plan.settings, trap);
        }
    } catch (const std::bad_alloc&) {
        throw Error{fmt::format("DPDK has too little memory for the ports' buffers: it needs {} MiB",
                                plan.memory_bytes() >> 20U)};
    } catch (const Error& failure) {
        throw explained(failure, plan);
    }

    for (unsigned worker = 0; worker < plan.cores.workers.size(); ++worker) {
        state.lcores.emplace_back(worker, plan.idle_sleep);
    }
    // Queue n of every port goes to one worker, which can then keep the two sides of an optical tap in order.
    for (Port& port : state.ports) {
        for (Queue& queue : port.queues()) {
            state.lcores[queue.number % state.lcores.size()].add(queue);
        }
    }
}

Capture::~Capture() { join(); }

unsigned Capture::workers() const noexcept { return static_cast<unsigned>(state_->lcores.size()); }

std::vector<std::string> Capture::start_ports() {
    std::vector<std::string> warnings;
    for (Port& port : state_->ports) {
        try {
            port.start();
        } catch (const Error& failure) {
            throw explained(failure, state_->plan);
        }
        warnings.insert(warnings.end(), port.warnings().begin(), port.warnings().end());
    }
    return warnings;
}

void Capture::start_workers(std::span<BurstHandler* const> handlers) {
    State& state = *state_;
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

}  // namespace ectap::source::dpdk
