// Puts a verdict into a Finding: the names, the text of the route, and how we know.
// This is the costly part of judging, and is done only for a finding that someone will read.
#pragma once

#include "analysis/charges.hpp"
#include "analysis/update_log.hpp"

namespace ectap::analysis {

/// One charge against one route, with its verdict.
struct Case {
    const record::Record& record;
    Bytes message;
    const Direction& direction;
    const Announcement* announcement;  ///< Null for a malformed message.
    bgp::Family family;
    const bgp::Route* route;  ///< Null when there is none, or it cannot be read.
    const Charge& charge;
    const Verdict& verdict;
};

[[nodiscard]] Party party_of(const Endpoint& endpoint, Asn asn, const policy::Policy& policy);
[[nodiscard]] Finding explain(const Case& judged, const UpdateLog& log, const policy::Policy& policy);

}  // namespace ectap::analysis
