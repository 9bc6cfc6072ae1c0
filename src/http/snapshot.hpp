// All that the HTTP thread knows. The control thread makes a new one about once a second.
#pragma once

#include <chrono>
#include <memory>

#include "alert/status.hpp"
#include "analysis/status.hpp"
#include "policy/settings.hpp"
#include "store/status.hpp"

namespace ectap::http {

struct Snapshot {
    policy::HttpSettings http;
    std::shared_ptr<const analysis::Status> status;  ///< Null until the first report.
    std::chrono::steady_clock::time_point reported;
    std::vector<alert::ReceiverStatus> receivers;
    std::optional<store::StoreStatus> store;
};

}  // namespace ectap::http
