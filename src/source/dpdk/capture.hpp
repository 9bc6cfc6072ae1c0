// Live capture: DPDK's runtime, its ports, and one lcore for each worker.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "base/packet.hpp"
#include "base/port_status.hpp"
#include "source/dpdk/plan.hpp"

namespace ectap::source::dpdk {

/// What a worker does with its frames. Only that worker's lcore calls it.
class BurstHandler {
public:
    BurstHandler() = default;
    BurstHandler(const BurstHandler&) = delete;
    BurstHandler& operator=(const BurstHandler&) = delete;
    virtual ~BurstHandler() = default;

    /// The frames are valid until this returns.
    virtual void process(std::span<const Packet> burst) = 0;
    /// Between bursts: every frame older than `horizon` has been delivered. Returning true says that
    /// there was other work, and keeps the worker from sleeping.
    virtual bool idle(Time horizon) = 0;
    /// The last call.
    virtual void finish() = 0;
};

/// DPDK starts once in a process, so there is at most one Capture. Construct it before any other thread:
/// it moves the calling thread off the workers' cores, and threads started later inherit that. Only that
/// thread may call it. Nothing here ever transmits.
class Capture {
public:
    /// Starts DPDK and configures the ports. Throws Error.
    explicit Capture(const Plan& plan);
    Capture(const Capture&) = delete;
    Capture& operator=(const Capture&) = delete;
    /// Stops the workers, if they still run, and leaves the ports as they were found.
    ~Capture();

    [[nodiscard]] unsigned workers() const noexcept;

    /// Returns what the operator should know of how they are set up. Throws Error.
    [[nodiscard]] std::vector<std::string> start_ports();
    /// After start_ports(). Returns once every worker polls. Takes one handler for each worker; they must
    /// live until join(). Throws Error.
    void start_workers(std::span<BurstHandler* const> handlers);
    /// Asks the workers to deliver what has arrived so far, and then to finish.
    void stop() noexcept;
    /// Throws what a worker threw, if one has ended that way.
    void check_workers() const;
    /// Waits for the workers and reads the ports' final totals.
    void join();

    /// At most a quarter of a second old. Never waits for a device.
    [[nodiscard]] std::vector<PortStatus> ports() const;
    /// The CPU on which a worker last ran.
    [[nodiscard]] unsigned core_of(unsigned worker) const noexcept;

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace ectap::source::dpdk
