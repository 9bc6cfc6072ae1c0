// Tells systemd how the service is (sd_notify). Without systemd it does nothing.
#pragma once

#include "http/snapshot.hpp"

namespace ectap::engine {

/// The control thread makes every call.
class SystemdNotifier {
public:
    static void ready();
    static void stopping();
    /// Feeds the watchdog unless a worker has stalled, and sets the line that `systemctl status` shows.
    void report(const http::Snapshot& snapshot);

private:
    std::string shown_;
};

}  // namespace ectap::engine
