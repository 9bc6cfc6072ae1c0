// `ectap doctor`: whether `ectap live` would work with the same flags, and how to mend what would not.
#include "ectap/capture/dpdk/doctor.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "capture_options.hpp"
#include "ectap/base/log.hpp"
#include "setup.hpp"

namespace ectap::cli {

int run_doctor(const DoctorOptions& options) {
    using namespace capture::dpdk;
    constexpr std::array<std::string_view, 3> labels{"ok", "warning", "error"};

    const Host host;
    const auto settings = with_flags(load_policy(options.config)->settings().capture, options.capture);
    const std::vector<Check> checks =
        examine(make_plan(settings, options.workers.value_or(settings.workers), host), host);
    for (const Check& check : checks) {
        fmt::print("{:<8} {}: {}\n", labels.at(static_cast<std::size_t>(check.health)),
                   printable(check.subject), printable(check.finding));
        if (!check.remedy.empty()) {
            fmt::print("{:<8} as root, run: {}\n", "", printable(check.remedy));
        }
    }
    const auto fatal = [](const Check& check) { return check.health == Health::error; };
    return std::any_of(checks.begin(), checks.end(), fatal) ? exit_error : 0;
}

}  // namespace ectap::cli
