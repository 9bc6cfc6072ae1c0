#include "alert/notifier.hpp"

namespace ectap::alert {

Notifier::Notifier(const Receiver& receiver, std::unique_ptr<Channel> channel, Outbox::Marker marker)
    : key_(receiver.key),
      channel_(std::move(channel)),
      outbox_(receiver, std::move(marker)),
      thread_(start_thread("ectap-alert", [this](const std::stop_token& stop) { run(stop); })) {}

Notifier::~Notifier() { finish(Clock::now()); }

void Notifier::configure(const Receiver& receiver) {
    const std::lock_guard lock{mutex_};
    outbox_.configure(receiver);
    reconfigured_ = true;
    wake_.notify_all();
}

void Notifier::update(std::shared_ptr<const analysis::Incident> incident, std::optional<Time> sent) {
    const std::lock_guard lock{mutex_};
    outbox_.update(std::move(incident), sent);
    if (outbox_.pending() != 0) {
        wake_.notify_all();
    }
}

void Notifier::wind_down() { thread_.request_stop(); }

bool Notifier::abandon() {
    wind_down();
    const std::lock_guard lock{mutex_};
    abandoned_ = true;
    channel_->interrupt();
    return ended_;
}

void Notifier::finish(Clock::time_point deadline) {
    wind_down();
    std::unique_lock lock{mutex_};
    if (!wake_.wait_until(lock, deadline, [this] { return ended_; })) {
        abandoned_ = true;
        channel_->interrupt();
        wake_.wait(lock, [this] { return ended_; });
    }
}

ReceiverStatus Notifier::status() const {
    const std::lock_guard lock{mutex_};
    return {.name = outbox_.receiver().name,
            .sent = sent_,
            .failures = outage_.failures(),
            .dropped = outbox_.dropped(),
            .pending = outbox_.pending(),
            .failing = outage_.failing()};
}

void Notifier::run(const std::stop_token& stop) {
    std::unique_lock lock{mutex_};
    while (!abandoned_ && (!stop.stop_requested() || outbox_.pending() != 0)) {
        const bool last_chance = stop.stop_requested();
        reconfigured_ = false;
        const std::vector<Notice> notices =
            outbox_.due(std::chrono::system_clock::now(), channel_->batch_size());
        if (notices.empty()) {
            // Repeats run on the wall clock, which may step, so they are polled.
            wake_.wait_for(lock, stop, std::chrono::milliseconds{500},
                           [this] { return outbox_.pending() != 0; });
        } else if (!deliver(notices, lock)) {
            if (last_chance) {
                break;
            }
            wake_.wait_for(lock, stop, outage_.back_off(), [this] { return reconfigured_; });
        }
    }
    ended_ = true;
    wake_.notify_all();
}

bool Notifier::deliver(const std::vector<Notice>& notices, std::unique_lock<std::mutex>& lock) {
    const std::string subject = "alert " + outbox_.receiver().description();
    lock.unlock();
    bool refused = false;
    try {
        channel_->deliver(notices);
        outage_.succeeded(subject);
    } catch (const std::exception& failure) {
        refused = dynamic_cast<const Refusal*>(&failure) != nullptr;
        outage_.failed(subject, failure.what());
    }
    lock.lock();
    for (const Notice& notice : notices) {
        if (!outage_.failing()) {
            outbox_.delivered(notice, std::chrono::system_clock::now());
            ++sent_;
        } else if (refused) {
            outbox_.postpone(notice);
        }
    }
    return !outage_.failing();
}

}  // namespace ectap::alert
