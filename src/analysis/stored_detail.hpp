// The octets in which the store keeps a route's path and verdicts, and a router's facts.
//
// Each begins with its version. The layout of a released version never changes. What is read back is checked,
// since a file can be damaged.
#pragma once

#include "analysis/classifications.hpp"
#include "analysis/sent_route.hpp"

namespace ectap::analysis {

struct StoredRoute {
    PathBuffer path;
    RouteDetails details;
    ByteVector wire;
    bool frozen = false;
    std::vector<Outcome> outcomes;  ///< A rule that the policy no longer has is null.
};

struct StoredRouter {
    RouterFacts facts;
    std::vector<AttachedTypes::Entry> attached;
};

[[nodiscard]] ByteVector encode_route(const SentRoute& sent, const Classification& classification);
[[nodiscard]] std::optional<StoredRoute> decode_route(Bytes detail, const policy::Policy& policy);

[[nodiscard]] ByteVector encode_router(const Router& router, Instant now);
[[nodiscard]] std::optional<StoredRouter> decode_router(Bytes facts);

}  // namespace ectap::analysis
