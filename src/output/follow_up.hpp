// What an operator does next about an incident: tell the member, or accept it.
#pragma once

#include <string>

#include "ectap/verdict/events.hpp"

namespace ectap::output {

struct Note {
    std::string subject;
    std::string body;
};

/// A mail to the responsible member, in plain text. It claims no more than the evidence shows.
[[nodiscard]] Note member_note(const verdict::Incident& incident);

/// The `[[exception]]` table that covers this incident, and as little else as it can.
[[nodiscard]] std::string exception_toml(const verdict::Incident& incident);

}  // namespace ectap::output
