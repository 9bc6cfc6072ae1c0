#include "ectap/output/service/test_alert.hpp"

#include <fmt/core.h>

#include "commands.hpp"
#include "ectap/base/error.hpp"
#include "ectap/base/log.hpp"
#include "ectap/policy/policy.hpp"

namespace ectap::cli {

int run_test_alert(const TestAlertOptions& options) {
    const auto policy = policy::Policy::load(options.config);
    if (policy->settings().alerts.empty()) {
        throw Error{fmt::format("{} has no [[alert]] to test", options.config)};
    }
    int status = 0;
    for (const output::TestAlertResult& result : output::send_test_alert(policy->settings().alerts)) {
        const std::string outcome = result.failure ? "FAILED: " + *result.failure : "delivered";
        fmt::print("{}: {}\n", printable(result.receiver), printable(outcome));
        status = result.failure ? exit_error : status;
    }
    return status;
}

}  // namespace ectap::cli
