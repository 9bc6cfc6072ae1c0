#pragma once

#include <future>
#include <utility>

#include "cli/setup.hpp"

namespace ectap::cli {

/// Reads the configuration on a thread of its own: compiling rules can take seconds, and the workers' rings
/// must be emptied meanwhile. Only the control thread calls it.
class Reloader {
public:
    explicit Reloader(std::string config) : config_(std::move(config)) {}

    /// A request during a read gets a read of its own, since the file may have changed again.
    void request() noexcept { requested_ = true; }

    /// The new policy once it has been read, and else null. Throws what reading it threw.
    [[nodiscard]] std::shared_ptr<const policy::Policy> poll() {
        if (!reading_.valid() && std::exchange(requested_, false)) {
            reading_ = std::async(std::launch::async, load_policy, config_);
        }
        const bool done =
            reading_.valid() && reading_.wait_for(Duration::zero()) == std::future_status::ready;
        return done ? reading_.get() : nullptr;
    }

private:
    std::string config_;
    bool requested_ = false;
    std::future<std::shared_ptr<const policy::Policy>> reading_;
};

}  // namespace ectap::cli
