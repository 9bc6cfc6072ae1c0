// The two documents that the API serves and a report embeds.
#pragma once

#include "ectap/output/json.hpp"

namespace ectap::output {

/// The summary, with the inputs, the workers and the history of rates.
[[nodiscard]] Json status_body(const verdict::Status& status);

/// The incident, with its decoded community, the note to the member and the exception.
[[nodiscard]] Json incident_body(const verdict::Incident& incident);

}  // namespace ectap::output
