#pragma once

#include "http/snapshot.hpp"

namespace ectap::http {

/// The threads that have stopped working. The snapshot must have a status.
[[nodiscard]] std::vector<std::string> stalls(const Snapshot& snapshot,
                                              std::chrono::steady_clock::time_point now);

/// Why the tap cannot be trusted to see a leak just now; empty when it can.
[[nodiscard]] std::vector<std::string> health_problems(const Snapshot& snapshot,
                                                       std::chrono::steady_clock::time_point now);

}  // namespace ectap::http
