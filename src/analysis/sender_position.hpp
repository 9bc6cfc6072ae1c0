// Where the sender of a route stands in its AS path.
//
// A member puts its own AS numbers at the front of every path, perhaps behind a foreign one that it prepends.
// A transparent route server puts nothing there. So a sender whose own AS is in the path is no route server
// for that route, and one whose AS is known and missing is.
#pragma once

#include "analysis/sent_route.hpp"

namespace ectap::analysis {

struct SenderPosition {
    RouterRole role = RouterRole::member;  ///< For this route. It is never unknown.
    Asn asn = Asn::unknown;
    std::size_t own_hops = 0;  ///< How much of the path the sender wrote.
};

/// The AS that the sender uses on this session.
[[nodiscard]] Asn session_asn(const Direction& direction) noexcept;
[[nodiscard]] SenderPosition locate_sender(const SentRoute& sent) noexcept;

}  // namespace ectap::analysis
