// The verdict on a non-transitive community that crosses an AS boundary. docs/verdicts.md gives the rules.
#pragma once

#include "analysis/session_table.hpp"
#include "analysis/update_log.hpp"
#include "ectap/bgp/as_path.hpp"

namespace ectap::analysis {

/// One flagged UPDATE, decoded once for all its routes.
struct Announcement {
    const record::Record& record;
    const bgp::Update& update;
    const Direction& direction;
    const bgp::AsPath& path;
    const UpdateLog& log;
    bool has_path = false;
    bool complete = false;  ///< Every earlier record has been seen.
    Asn first_as = Asn::unknown;
    std::uint64_t path_digest = 0;
};

/// Why a verdict is what it is.
enum class Ground : std::uint8_t {
    other,  ///< Not a boundary verdict.
    relayed,
    relayed_by_suspect,
    added_by_server,
    observed,
    aggregated,
    inferred,
    unproven,
};

/// Where the sender got the community.
struct Source {
    const Direction* direction = nullptr;
    Mark mark;
};

struct Verdict {
    Kind kind = Kind::crossing;
    Evidence evidence = Evidence::none;
    Ground ground = Ground::other;
    Asn sender = Asn::unknown;
    Asn responsible = Asn::unknown;
    Source source;
};

/// Whether the sender passes the route on as a transparent route server does.
[[nodiscard]] bool relays(const Announcement& announcement) noexcept;

/// `route` is null when it could not be read for certain, and then only the path counts.
[[nodiscard]] Verdict weigh(const SessionTable& sessions, const Announcement& announcement,
                            const bgp::RouteKey* route, const community::Community& value);

}  // namespace ectap::analysis
