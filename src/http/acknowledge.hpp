#pragma once

#include "http/routes.hpp"

namespace ectap::http {

/// POST or DELETE on a member's or an incident's acknowledgement, once the client is known to be allowed.
/// Throws Error for a bad request.
[[nodiscard]] ApiResponse change_acknowledgement(const Question& question,
                                                 const events::Acknowledgement::Subject& subject,
                                                 const Snapshot& snapshot);

}  // namespace ectap::http
