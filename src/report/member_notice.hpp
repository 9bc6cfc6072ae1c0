// What an operator does next about an incident: tell the member, or accept it.
#pragma once

#include <string>

#include "analysis/events.hpp"

namespace ectap::report {

struct Note {
    std::string subject;
    std::string body;
};

/// A mail to the responsible member, in plain text. It claims no more than the evidence shows, and is
/// empty where the responsible AS is only presumed.
[[nodiscard]] Note member_note(const analysis::Incident& incident);

/// The `[[exception]]` table that covers this incident, and as little else as it can.
[[nodiscard]] std::string exception_toml(const analysis::Incident& incident);

}  // namespace ectap::report
