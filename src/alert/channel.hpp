// The ways in which an alert can leave.
#pragma once

#include <memory>
#include <span>

#include "alert/notice.hpp"
#include "base/error.hpp"
#include "policy/settings.hpp"

namespace ectap::alert {

/// The receiver is there but will not take these notices; it may still take others.
class Refusal : public Error {
public:
    using Error::Error;
};

class Channel {
public:
    Channel() = default;
    Channel(const Channel&) = delete;
    Channel& operator=(const Channel&) = delete;
    virtual ~Channel() = default;

    /// The most notices for one call of deliver().
    [[nodiscard]] virtual std::size_t batch_size() const { return 1; }
    /// Blocks until the receiver has them, for at most 30 s, or throws Error. The text holds no secret. One
    /// thread calls it.
    virtual void deliver(std::span<const Notice> notices) = 0;
    /// From now on deliver() waits for no network. Any thread may call it, and it does not block.
    virtual void interrupt() {}
};

// None of these touches its receiver. The last two throw Error for a URL that cannot be used.
[[nodiscard]] std::unique_ptr<Channel> make_file_channel(const std::string& path);
[[nodiscard]] std::unique_ptr<Channel> make_syslog_channel(const std::string& socket);
[[nodiscard]] std::unique_ptr<Channel> make_alertmanager_channel(const std::string& url);
[[nodiscard]] std::unique_ptr<Channel> make_webhook_channel(const std::string& url);

}  // namespace ectap::alert
