// Takes over the incidents, routes and routers of an earlier run.
//
// Routes come back with their verdicts and hold their incidents again, so nothing is reported twice. A store
// of schema 1 kept no paths. Its routes take their verdict from their incident's example, and keep it until
// they are announced again.
#pragma once

#include "analysis/session_tracker.hpp"

namespace ectap::analysis {

void restore_state(const StoredState& stored, Tables& tables, SessionTracker& sessions, RouteTracker& routes);

}  // namespace ectap::analysis
