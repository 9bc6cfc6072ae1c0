#pragma once

#include <csignal>
#include <cstdint>
#include <ctime>

#include "base/time.hpp"

namespace ectap::cli {

/// The operator's signals, taken when the control loop asks for them, so that none interrupts a worker.
/// Construct it before any thread starts. They stay blocked for good: `timeout` sends its signal twice, and
/// the second must not cut the summary short.
class Signals {
public:
    enum class Request : std::uint8_t { none, reload, stop };

    Signals() noexcept {
        sigemptyset(&taken_);
        for (const int number : {SIGHUP, SIGINT, SIGTERM}) {
            sigaddset(&taken_, number);
        }
        pthread_sigmask(SIG_BLOCK, &taken_, nullptr);
        // A reader that has gone, or a file at its size limit, is a failed write and not the end of capture.
        std::signal(SIGPIPE, SIG_IGN);
        std::signal(SIGXFSZ, SIG_IGN);
    }

    /// Sleeps until a signal comes, for at most `longest`, which is under a second.
    [[nodiscard]] Request wait(Duration longest) const noexcept {
        const timespec timeout{.tv_nsec = longest.count()};
        const int number = sigtimedwait(&taken_, nullptr, &timeout);
        return number < 0 ? Request::none : number == SIGHUP ? Request::reload : Request::stop;
    }

private:
    sigset_t taken_{};
};

}  // namespace ectap::cli
