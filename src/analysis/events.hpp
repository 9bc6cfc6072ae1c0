// What the judge tells the outputs. These are plain values: an output may copy them to another thread.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/time.hpp"
#include "ectap/base/address.hpp"
#include "ectap/base/asn.hpp"
#include "ectap/bgp/route_key.hpp"
#include "ectap/community/community.hpp"
#include "policy/kinds.hpp"

namespace ectap::analysis {

using policy::Basis;
using policy::Kind;
using policy::Severity;

/// How a leak is known, weakest first.
enum class Evidence : std::uint8_t { none, inferred, aggregated, observed };
inline constexpr std::array<std::string_view, 4> evidence_names{"", "inferred", "aggregated", "observed"};

[[nodiscard]] constexpr std::string_view name(Evidence evidence) {
    return evidence_names[static_cast<std::size_t>(evidence)];
}

/// A router, or with no address an AS. Any field may be unknown. `name` is outside text.
struct Party {
    Endpoint endpoint;
    Asn asn = Asn::unknown;
    std::string name;
};

/// One route in one UPDATE.
struct Sighting {
    std::optional<Stamp> stamp;  ///< Unset only for the source of a leak whose UPDATE is no longer kept.
    Party sender;
    Party receiver;
    std::string family;  ///< Such as "ipv4-unicast"; empty with no route.
    std::string prefix;  ///< The route as text; empty with no route.
    std::optional<std::uint32_t> path_id;
    bool prefix_certain = true;  ///< False while ADD-PATH is only a guess.
    std::optional<std::string> as_path;
    /// The BGP message as it was sent. For a source with no stamp, one rebuilt from what was remembered,
    /// or empty. For an MRT RIB entry, the UPDATE that would announce it.
    std::vector<std::uint8_t> message;
    bool message_rebuilt = false;
};

struct Finding {
    Kind kind = Kind::crossing;
    Evidence evidence = Evidence::none;
    Severity severity = Severity::warning;
    Sighting route;
    std::optional<Sighting> source;  ///< How the community reached the sender, where the tap saw that.
    Party responsible;
    Basis session_facts = Basis::inferred;
    std::optional<community::Community> community;
    std::string community_name;
    std::string rule;                      ///< The name of the operator's rule that matched.
    std::string reason;                    ///< How we know, as one or two sentences.
    std::string reference;                 ///< The specification that it goes against.
    std::optional<std::string> exception;  ///< The reason of the exception that covers it.
};

struct Incident {
    static constexpr std::size_t max_listed = 10;

    std::string id;  ///< 12 lower-case hex digits.
    /// The first finding with the strongest evidence. It gives the kind, severity, sender and responsible AS.
    std::shared_ptr<const Finding> example;
    /// Unset for a malformed message. For an attribute fault only `attribute` has a meaning.
    std::optional<community::TypeCode> type;
    Time opened;
    Time updated;
    std::optional<Time> resolved;
    std::string resolution;    ///< "withdrawn", "replaced", "session-ended", "session-silent" or "excepted".
    std::uint64_t routes = 0;  ///< Announced now, counted once for each session.
    std::uint64_t peak_routes = 0;
    std::uint64_t findings = 0;
    std::uint64_t receiver_count = 0;   ///< Addresses that were sent such a route since it opened.
    std::vector<Party> receivers;       ///< The first `max_listed`.
    std::vector<std::string> prefixes;  ///< The first `max_listed`.
};

enum class IncidentChange : std::uint8_t {
    restored,  ///< Open in the store at start-up; people have already been told.
    opened,
    proven,   ///< `example` was replaced by one with stronger evidence.
    counted,  ///< Its counts moved. Live only, at most once a second.
    resolved,
    still_open,  ///< The input ended; these are the final counts.
};

/// A route that holds an incident open.
struct HeldRoute {
    DirectionKey direction;
    bgp::RouteKey route;
    std::string incident;
};

/// What a store gives back after a restart.
struct StoredState {
    std::vector<Incident> incidents;  ///< Open ones, and the most recently resolved.
    std::vector<HeldRoute> routes;
};

}  // namespace ectap::analysis
