// What `ectap live` and `ectap doctor` make of their flags.
#pragma once

#include "commands.hpp"
#include "ectap/policy/settings.hpp"

namespace ectap::cli {

/// The configuration's settings, with each flag that was given in place of its key. Throws Error.
[[nodiscard]] policy::CaptureSettings with_flags(policy::CaptureSettings settings,
                                                 const CaptureOptions& flags);
[[nodiscard]] policy::Settings with_flags(policy::Settings settings, const LiveOptions& flags);

}  // namespace ectap::cli
