#pragma once

#include <algorithm>
#include <chrono>
#include <future>
#include <thread>
#include <utility>

namespace ectap::worker {

/// Waits for another thread, a little longer each time, without taking the core that it may need.
class Backoff {
public:
    void wait() { std::this_thread::sleep_for(next()); }
    /// As wait(), but the end of a task that is still running cuts it short.
    template <class Future>
    void wait_on(const Future& task) {
        if (task.wait_for(std::chrono::seconds{0}) == std::future_status::ready) {
            wait();
        } else {
            task.wait_for(next());
        }
    }
    void reset() noexcept { pause_ = shortest; }

private:
    static constexpr std::chrono::microseconds shortest{150};
    static constexpr std::chrono::microseconds longest{2000};

    std::chrono::microseconds next() noexcept {
        return std::exchange(pause_, std::min(pause_ + pause_ / 8, longest));
    }

    std::chrono::microseconds pause_ = shortest;
};

}  // namespace ectap::worker
