#include <fmt/core.h>

#include <cstdio>

#include "base/descriptor.hpp"
#include "base/error.hpp"
#include "base/log.hpp"
#include "cli/commands.hpp"
#include "config/config.hpp"
#include "policy/policy.hpp"

namespace ectap::cli {

int run_check_config(const CheckConfigOptions& options) {
    if (options.config.empty()) {
        throw Error{"name the file to check: ectap check-config FILE"};
    }
    const auto loaded = config::load(options.config);
    // Only here does the wall clock count: a replay of an old capture may still need the exception.
    const Time now = std::chrono::system_clock::now();
    for (const policy::Exception& exception : loaded->contents().exceptions) {
        if (exception.expired(now)) {
            log_warning(fmt::format("{}: the exception '{}' has expired", options.config, exception.reason));
        }
    }
    if (std::fputs(config::to_toml(*loaded).c_str(), stdout) < 0 || std::fflush(stdout) != 0) {
        throw Error{"cannot write the settings: " + errno_text()};
    }
    return 0;
}

}  // namespace ectap::cli
