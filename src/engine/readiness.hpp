#pragma once

#include "policy/settings.hpp"

namespace ectap::engine {

struct Readiness {
    std::string subject;
    bool ready = true;
    std::string finding;
};

/// Whether each output that the settings name would start. It creates no file, and contacts no receiver.
[[nodiscard]] std::vector<Readiness> check_outputs(const policy::Settings& settings);

}  // namespace ectap::engine
