#pragma once

#include "http/snapshot.hpp"

namespace ectap::http {

/// The Prometheus text format. No label takes a value that a peer chooses freely. `snapshot.status` is set.
[[nodiscard]] std::string render_metrics(const Snapshot& snapshot, std::uint64_t http_cut_off);

}  // namespace ectap::http
