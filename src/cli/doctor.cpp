// `ectap doctor`: whether `ectap live` would start with the same flags, and how to mend what would stop it.
#include "ectap/capture/dpdk/doctor.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "capture_options.hpp"
#include "ectap/base/error.hpp"
#include "ectap/base/log.hpp"
#include "ectap/capture/dpdk/capture.hpp"
#include "ectap/output/service/readiness.hpp"
#include "setup.hpp"

namespace ectap::cli {
namespace {

using capture::dpdk::Check;
using capture::dpdk::Health;

bool any_error(const std::vector<Check>& checks) {
    return std::ranges::count(checks, Health::error, &Check::health) != 0;
}

/// No list of checks covers all that can stop a driver, so this takes the steps that `live` takes.
void try_ports(const capture::dpdk::Plan& plan, std::vector<Check>& checks) {
    try {
        require_a_port(plan);
        for (std::string& warning : capture::dpdk::Capture{plan}.start_ports()) {
            checks.push_back({"capture", Health::warning, std::move(warning)});
        }
        checks.push_back({"capture", Health::ok, "every port starts"});
    } catch (const Error& failure) {
        checks.push_back({"capture", Health::error, failure.what()});
    }
}

}  // namespace

int run_doctor(const DoctorOptions& options) {
    constexpr std::array<std::string_view, 3> labels{"ok", "warning", "error"};

    const capture::dpdk::Host host;
    const auto policy = load_policy(options.config);
    const auto settings = with_flags(policy->settings().capture, options.capture);
    const auto plan = make_plan(settings, options.workers.value_or(settings.workers), host);
    std::vector<Check> checks = examine(plan, host);
    if (!any_error(checks)) {
        try_ports(plan, checks);
    }
    for (const auto& [subject, ready, finding] : output::check_outputs(policy->settings())) {
        checks.push_back({subject, ready ? Health::ok : Health::error, finding});
    }
    for (const Check& check : checks) {
        fmt::print("{:<8} {}: {}\n", labels.at(static_cast<std::size_t>(check.health)),
                   printable(check.subject), printable(check.finding));
        if (!check.remedy.empty()) {
            fmt::print("{:<8} as root, run: {}\n", "", printable(check.remedy));
        }
    }
    return any_error(checks) ? exit_error : 0;
}

}  // namespace ectap::cli
