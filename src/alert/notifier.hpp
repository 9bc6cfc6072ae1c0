// One receiver's thread, so that a dead receiver holds up nobody else.
#pragma once

#include <condition_variable>
#include <mutex>

#include "alert/outbox.hpp"
#include "alert/status.hpp"
#include "base/background.hpp"

namespace ectap::alert {

/// The control thread makes every call. The lock is never held across a delivery, so only finish() and the
/// destructor can block.
class Notifier {
public:
    using Clock = std::chrono::steady_clock;

    /// `marker` is called from either thread, and must not block.
    Notifier(const Receiver& receiver, std::unique_ptr<Channel> channel, Outbox::Marker marker);
    ~Notifier();

    /// Also cuts a back-off short, since the operator may have mended something.
    void configure(const Receiver& receiver);
    void update(std::shared_ptr<const analysis::Incident> incident, std::optional<Time> sent = {});

    /// From now on the thread ends at the first failure, or when nothing is pending.
    void wind_down();
    /// Ends the thread as soon as it can be, and tells whether it has.
    bool abandon();
    /// Waits for the thread, and abandons it at `deadline`.
    void finish(Clock::time_point deadline);

    [[nodiscard]] const std::string& key() const noexcept { return key_; }
    [[nodiscard]] ReceiverStatus status() const;

private:
    void run(const std::stop_token& stop);
    bool deliver(const std::vector<Notice>& notices, std::unique_lock<std::mutex>& lock);

    const std::string key_;
    const std::unique_ptr<Channel> channel_;
    Outage outage_;

    mutable std::mutex mutex_;
    std::condition_variable_any wake_;
    Outbox outbox_;
    std::uint64_t sent_ = 0;
    bool reconfigured_ = false;
    bool abandoned_ = false;
    bool ended_ = false;

    std::jthread thread_;
};

}  // namespace ectap::alert
