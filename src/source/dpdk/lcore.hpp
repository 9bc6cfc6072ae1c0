// One worker's thread: it polls its queues until told to stop.
#pragma once

#include <atomic>
#include <exception>

#include "source/dpdk/receiver.hpp"

namespace ectap::source::dpdk {

/// The control thread makes every public call.
class alignas(64) Lcore {
public:
    Lcore(unsigned worker, std::chrono::microseconds idle_sleep) noexcept
        : worker_(worker), idle_sleep_(idle_sleep) {}

    [[nodiscard]] unsigned worker() const noexcept { return worker_; }
    /// Only before launch().
    void add(Queue& queue) { queues_.push_back(&queue); }
    /// Throws Error.
    void launch(BurstHandler& handler);

    [[nodiscard]] bool polling() const noexcept { return polling_.load(std::memory_order_acquire); }
    [[nodiscard]] unsigned core() const noexcept { return core_.load(std::memory_order_relaxed); }
    void stop() noexcept { stop_.store(true, std::memory_order_relaxed); }
    /// Throws what the worker threw, if it has ended that way.
    void check() const;

private:
    static int run(void* self) noexcept;
    void poll_until_stopped();
    void drain(Receiver& receiver);
    void rest();
    void note_core() noexcept;

    unsigned worker_;
    std::chrono::microseconds idle_sleep_;
    std::vector<Queue*> queues_;
    BurstHandler* handler_ = nullptr;
    std::atomic<bool> stop_{false};
    std::atomic<bool> polling_{false};
    std::atomic<bool> failed_{false};
    std::exception_ptr failure_;  ///< Written before `failed_`.
    std::atomic<unsigned> core_{0};
};

}  // namespace ectap::source::dpdk
