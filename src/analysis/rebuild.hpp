// What can be said of a route whose UPDATE is no longer kept.
#pragma once

#include <vector>

#include "ectap/bgp/as_path.hpp"

namespace ectap::analysis {

/// The text of a plain or labelled prefix.
[[nodiscard]] std::string prefix_text(const bgp::RouteKey& route);

/// The least UPDATE that announces `route` with this path and community, with four-octet AS numbers.
/// Empty if that would not fit one message.
[[nodiscard]] std::vector<std::uint8_t> rebuild_update(bgp::Family family, const bgp::Route& route,
                                                       std::span<const bgp::AsPath::Hop> path,
                                                       const IpAddress& next_hop,
                                                       const community::Community& value);

}  // namespace ectap::analysis
