#include <fmt/core.h>

#include <cstdio>

#include "commands.hpp"
#include "ectap/base/descriptor.hpp"
#include "ectap/base/error.hpp"
#include "ectap/base/log.hpp"
#include "ectap/policy/policy.hpp"

namespace ectap::cli {

int run_check_config(const CheckConfigOptions& options) {
    if (options.config.empty()) {
        throw Error{"name the file to check: ectap check-config FILE"};
    }
    const auto loaded = policy::Policy::load(options.config);
    // Only here does the wall clock count: a replay of an old capture may still need the exception.
    const Time now = std::chrono::system_clock::now();
    for (const policy::Exception& exception : loaded->contents().exceptions) {
        if (exception.expired(now)) {
            log_warning(fmt::format("{}: the exception '{}' has expired", options.config, exception.reason));
        }
    }
    if (std::fputs(to_toml(*loaded).c_str(), stdout) < 0 || std::fflush(stdout) != 0) {
        throw Error{"cannot write the settings: " + errno_text()};
    }
    return 0;
}

}  // namespace ectap::cli
