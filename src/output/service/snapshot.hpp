// All that the HTTP thread knows. The control thread makes a new one about once a second.
#pragma once

#include <chrono>
#include <memory>

#include "ectap/policy/settings.hpp"
#include "ectap/verdict/status.hpp"

namespace ectap::output {

struct ReceiverStatus {
    std::string name;
    std::uint64_t sent = 0;
    std::uint64_t failures = 0;
    std::uint64_t dropped = 0;
    std::uint64_t pending = 0;
    bool failing = false;
};

struct StoreStatus {
    std::uint64_t commits = 0;
    std::uint64_t failures = 0;
    std::uint64_t dropped = 0;
    std::uint64_t pending = 0;
    bool failing = false;
};

struct Snapshot {
    policy::HttpSettings http;
    std::shared_ptr<const verdict::Status> status;  ///< Null until the first report.
    std::chrono::steady_clock::time_point reported;
    std::vector<ReceiverStatus> receivers;
    std::optional<StoreStatus> store;
};

}  // namespace ectap::output
