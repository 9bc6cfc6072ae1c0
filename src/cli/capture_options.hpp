// What `ectap live` and `ectap doctor` make of their flags.
#pragma once

#include "cli/commands.hpp"
#include "policy/settings.hpp"
#include "source/dpdk/plan.hpp"

namespace ectap::cli {

/// The configuration's settings, with each flag that was given in place of its key. Throws Error.
[[nodiscard]] policy::CaptureSettings with_flags(policy::CaptureSettings settings,
                                                 const CaptureOptions& flags);
[[nodiscard]] policy::Settings with_flags(policy::Settings settings, const LiveOptions& flags);

/// Throws Error if the plan has none.
void require_a_port(const source::dpdk::Plan& plan);

}  // namespace ectap::cli
