// What has happened to one member, from its incidents and acknowledgements. An event that is in it stays in
// it.
#pragma once

#include "report/members.hpp"

namespace ectap::report {

/// Adds `timeline`, newest first, and `timeline_left_out` to the member's JSON. `stored` are its
/// acknowledgements that the store has, and may repeat the status's.
void add_timeline(Json& body, const Member& member, const events::Status& status,
                  std::span<const events::Acknowledgement> stored);

}  // namespace ectap::report
