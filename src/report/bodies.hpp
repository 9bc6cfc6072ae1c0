// The two documents that the API serves and a report embeds.
#pragma once

#include "report/json.hpp"

namespace ectap::report {

/// The summary, with the inputs, the workers and the history of rates.
[[nodiscard]] Json status_body(const analysis::Status& status);

/// The incident, with its decoded community, the note to the member and the exception.
[[nodiscard]] Json incident_body(const analysis::Incident& incident);

}  // namespace ectap::report
