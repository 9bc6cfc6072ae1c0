// What the analysis tells the outputs. These are plain values: an output may copy them to another thread.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/encoder.hpp"
#include "base/time.hpp"
#include "ectap/base/address.hpp"
#include "ectap/base/asn.hpp"
#include "ectap/bgp/route_key.hpp"
#include "ectap/community/community.hpp"
#include "policy/member_key.hpp"

namespace ectap::events {

using policy::Basis;
using policy::Kind;
using policy::MemberKey;
using policy::Severity;

/// How a leak is known, weakest first.
enum class Evidence : std::uint8_t { none, inferred, aggregated, observed };
inline constexpr std::array<std::string_view, 4> evidence_names{"", "inferred", "aggregated", "observed"};

[[nodiscard]] constexpr std::string_view name(Evidence evidence) {
    return evidence_names[static_cast<std::size_t>(evidence)];
}

/// How a `crossing` came about, least certain first. Other kinds have none.
enum class Cause : std::uint8_t { none, unknown, probably_passed_on, probably_attached, attached };
inline constexpr std::array<std::string_view, 5> cause_names{"", "unknown", "probably-passed-on",
                                                             "probably-attached", "attached"};

[[nodiscard]] constexpr std::string_view name(Cause cause) {
    return cause_names[static_cast<std::size_t>(cause)];
}

/// A router, or with no address an AS. Any field may be unknown. `name` is outside text.
struct Party {
    Endpoint endpoint;
    Asn asn = Asn::unknown;
    std::string name;
};

/// A list that never changes, so that its copies cost nothing.
template <class Item>
class SharedList {
public:
    SharedList() = default;
    explicit SharedList(std::vector<Item> items)
        : items_(std::make_shared<const std::vector<Item>>(std::move(items))) {}

    [[nodiscard]] std::span<const Item> items() const noexcept {
        return items_ != nullptr ? std::span<const Item>{*items_} : std::span<const Item>{};
    }

private:
    std::shared_ptr<const std::vector<Item>> items_;
};

/// One route in one UPDATE.
struct Sighting {
    std::optional<Stamp> stamp;  ///< Unset if the UPDATE is no longer kept.
    Party sender;
    Party receiver;
    std::string family;  ///< Such as "ipv4-unicast"; empty with no route.
    std::string prefix;  ///< The route as text; empty with no route.
    std::optional<std::uint32_t> path_id;
    bool prefix_certain = true;  ///< False while ADD-PATH is only a guess.
    std::optional<std::string> as_path;
    /// The BGP message as it was sent. With no stamp, one rebuilt from what was remembered,
    /// or empty. For an MRT RIB entry, the UPDATE that would announce it.
    std::vector<std::uint8_t> message;
    bool message_rebuilt = false;
    std::string tap;    ///< In a collector, the tap whose copy was read, and whose frame number this has.
    std::string input;  ///< In replay, the file that had the message, as the user named it.
};

struct Finding {
    /// Unique in the run. Unset for an incident's example that was not itself reported in this run.
    std::optional<std::uint64_t> id;
    std::optional<std::uint64_t> revises;  ///< The finding whose verdict this one replaces.
    Kind kind = Kind::crossing;
    Evidence evidence = Evidence::none;
    Cause cause = Cause::none;
    Severity severity = Severity::warning;
    Sighting route;
    std::optional<Sighting> source;  ///< How the community reached the sender, where the tap saw that.
    Party responsible;
    bool responsible_certain = true;  ///< False where that is only presumed.
    Basis session_facts = Basis::inferred;
    std::optional<community::Community> community;
    std::string community_name;
    std::string rule;                      ///< The name of the operator's rule that matched.
    std::string reason;                    ///< How we know, as one or two sentences.
    std::string reference;                 ///< The specification that it goes against.
    std::optional<std::string> exception;  ///< The reason of the exception that covers it.
    std::string incident;  ///< The one that it holds open, if any. An example leaves this to its incident.
    std::optional<Time> judged;  ///< When the verdict was given, if `route` has no stamp.
};

/// What became of an incident's last route.
namespace resolution {
inline constexpr std::string_view withdrawn = "withdrawn";
inline constexpr std::string_view replaced = "replaced";
inline constexpr std::string_view session_ended = "session-ended";
inline constexpr std::string_view session_silent = "session-silent";
inline constexpr std::string_view excepted = "excepted";
inline constexpr std::string_view revised = "revised";
/// Its routes stand, but the limit on incidents was reached and a more severe one took its place.
inline constexpr std::string_view displaced = "displaced";
/// By the operator, when none of its routes was confirmed.
inline constexpr std::string_view closed = "closed";

/// Whether the sender itself took the fault off the route.
[[nodiscard]] constexpr bool is_fix(std::string_view why) noexcept {
    return why == withdrawn || why == replaced;
}
[[nodiscard]] constexpr bool is_session_down(std::string_view why) noexcept {
    return why == session_ended || why == session_silent;
}
}  // namespace resolution

struct Acknowledgement {
    struct Subject {
        MemberKey member;
        std::string incident;  ///< Empty for all of the member's.

        friend auto operator<=>(const Subject&, const Subject&) = default;
    };
    /// How bad one incident was when this was made.
    struct Baseline {
        std::string incident;
        Severity severity = Severity::info;
        std::uint64_t routes = 0;
    };
    enum class Ending : std::uint8_t { expired, worse, removed, replaced, resolved };
    struct End {
        Time time;
        Ending why = Ending::expired;
        std::string detail;  ///< What got worse.
    };

    Subject subject;
    std::string comment;  ///< Outside text.
    Time made;
    Time until;
    std::vector<Baseline> baselines;  ///< In the order of their ids.
    std::optional<End> ended;
};
inline constexpr std::array<std::string_view, 5> ending_names{"expired", "worse", "removed", "replaced",
                                                              "resolved"};

[[nodiscard]] constexpr std::string_view name(Acknowledgement::Ending ending) {
    return ending_names[static_cast<std::size_t>(ending)];
}

/// Extended communities that a router stopped sending when its fault ended.
struct LostCommunities {
    Time noticed;
    std::string text;  ///< Which, to whom, and what that may do. Printable.
};

/// One step in the past of an incident that has returned, or is flapping.
struct Transition {
    /// `quiet`: it lost its last route, and stayed open since it is flapping.
    enum class Type : std::uint8_t { resolved, quiet, returned, communities_lost };

    Time time;
    Type type = Type::resolved;
    std::string detail;  ///< How it had lost its routes, or which communities went with them.
    // The incident's, at the time.
    std::uint64_t peak_prefix_count = 0;
    std::uint64_t receiver_count = 0;
    std::uint64_t flaps = 0;
};
inline constexpr std::array<std::string_view, 4> transition_names{"resolved", "quiet", "returned",
                                                                  "communities-lost"};

[[nodiscard]] constexpr std::string_view name(Transition::Type type) {
    return transition_names[static_cast<std::size_t>(type)];
}

struct Incident {
    /// For this long after it has resolved, the same fault opens it again.
    static constexpr Duration return_window = std::chrono::hours{1};
    static constexpr std::size_t max_listed = 10;
    static constexpr std::size_t most_past = 1000;
    static constexpr std::size_t most_shared = 64;
    static constexpr std::size_t most_transitions = 100;

    std::string id;  ///< 12 lower-case hex digits.
    /// The first finding with the strongest evidence. It gives the kind, severity, sender and responsible AS.
    std::shared_ptr<const Finding> example;
    bgp::RouteKey example_route;
    /// Unset for a malformed message. For an attribute fault only `attribute` has a meaning.
    std::optional<community::TypeCode> type;
    Time opened;
    Time updated;
    std::optional<Time> resolved;
    std::string resolution;    ///< Empty while it is open.
    std::uint64_t routes = 0;  ///< Announced now, counted once for each session.
    std::uint64_t peak_routes = 0;
    std::uint64_t findings = 0;
    std::uint64_t receiver_count = 0;   ///< Addresses that were sent such a route since it opened.
    std::vector<Party> receivers;       ///< The first `max_listed`.
    std::vector<std::string> prefixes;  ///< The first `max_listed`.
    std::uint64_t flaps = 0;            ///< How often it has returned.
    bool flapping = false;              ///< It stays open for a while even with no routes.
    bool confirmed = true;              ///< False if it has routes, and none of them is confirmed.
    std::uint64_t prefix_count = 0;     ///< Distinct ones among `routes`.
    std::uint64_t peak_prefix_count = 0;
    std::uint64_t current_receiver_count = 0;                ///< Addresses that have such a route now.
    std::shared_ptr<const Acknowledgement> acknowledgement;  ///< Its own or its member's, while one stands.
    std::optional<LostCommunities> lost;                     ///< Set some time after it has resolved.
    std::uint64_t community_only_updates =
        0;  ///< Those that changed nothing but a community of this incident.
    /// Those of them that older incidents of its member have counted too, by the ids of those, joined. An
    /// UPDATE that would need more than `most_shared` keys is left to the older ones.
    std::map<std::string, std::uint64_t> shared_updates;
    /// Of the routes that it has lost since its peak, those that nobody fixed: they went with their session,
    /// to an exception or to another verdict.
    std::uint64_t unfixed_routes = 0;
    // The most that its member's incidents of this kind have had together when this one changed.
    std::uint64_t member_peak_prefix_count = 0;
    std::uint64_t member_peak_receiver_count = 0;
    /// The last `most_transitions`, oldest first. Its opening, and the end that `resolved` gives, are not
    /// here.
    std::vector<Transition> transitions;
    std::uint64_t transitions_left_out = 0;
    // Copies of the incident share these two lists. Each is sorted.
    SharedList<IpPrefix> past_prefixes;    ///< The first `most_past` whose routes have gone.
    SharedList<IpAddress> past_receivers;  ///< As of its last end, if there are more than `receivers` holds.
    bool lacks_past_prefixes = true;       ///< Some may be missing.
    bool lost_routes_uncovered = true;  ///< One went from a session whose whole table the tap had not seen.

    /// Whether it puts its member at fault.
    [[nodiscard]] bool is_fault() const noexcept { return example->severity != Severity::info; }
    /// It has no route, and is open only because it is flapping.
    [[nodiscard]] bool is_quiet() const noexcept {
        return !resolved && flapping && current_receiver_count == 0;
    }
    [[nodiscard]] MemberKey member() const noexcept {
        return MemberKey::of(example->responsible.asn, example->kind, example->route.sender.endpoint.ip);
    }
};

enum class IncidentChange : std::uint8_t {
    restored,  ///< Open in the store at start-up; people have already been told.
    opened,    ///< For the first time, or again after it had resolved.
    proven,    ///< `example` was replaced by one with stronger evidence.
    regraded,  ///< A reload gave its rule another severity.
    counted,   ///< Its counts or its acknowledgement changed. Live only; for counts at most once a second.
    resolved,
    still_open,  ///< The input ended; these are the final counts.
};

}  // namespace ectap::events
