// The state of the whole tap at one moment: the summary, the metrics and the page are views of it.
#pragma once

#include <bitset>
#include <map>

#include "base/counters.hpp"
#include "base/port_status.hpp"
#include "base/rate_history.hpp"
#include "base/sightings.hpp"
#include "collect/tap.hpp"
#include "events/events.hpp"
#include "policy/policy.hpp"

namespace ectap::census {
struct Census;
}  // namespace ectap::census

namespace ectap::events {

struct TypeCount {
    community::TypeCode type;
    std::string name;  ///< Empty when neither the registry nor the operator names it.
    std::uint64_t count = 0;
};

struct SessionStatus {
    struct Side {
        Party party;
        bool route_server = false;
        std::uint64_t updates = 0;  ///< Sent by this side, as of the worker's last report.
        std::uint32_t losses = 0;   ///< Times that some of what it sent was missed.
        std::uint64_t routes = 0;   ///< Sent by this side and remembered for a finding.
        bool covered = false;       ///< The whole table of this side was seen.
        bool asked = false;         ///< For a refresh, which has not covered it.
    };
    std::array<Side, 2> sides;
    std::optional<policy::SessionType> type;
    Basis facts = Basis::inferred;
    Time first_seen;
    Time last_seen;
};

/// Who has a member's routes of one kind now, with the route servers kept apart.
struct Harm {
    struct Member {
        Party party;          ///< With no address, unless its AS is not known.
        bool direct = false;  ///< Otherwise it has them only through a route server.
    };
    struct Server {
        Party party;
        std::vector<community::TypeCode> types;  ///< Of the findings on the routes that it has.
        bool relays = false;                     ///< One of those stands as `relayed`, from this member.
    };

    std::uint64_t member_count = 0;
    std::uint64_t direct_count = 0;
    std::vector<Member> members;  ///< The first few, by AS.
    std::uint64_t server_count = 0;
    std::vector<Server> servers;  ///< The first few, by address.
};

/// Of one member's routes with findings of one kind, as they stand now.
struct Reach {
    static constexpr std::size_t most_listed = 24;

    std::uint64_t prefix_count = 0;
    std::uint64_t receiver_count = 0;
    std::vector<Party> receivers;
    Harm harm;
};

/// What one exception covers now.
struct ExceptionUse {
    static constexpr std::size_t most_listed = 24;

    std::uint64_t routes = 0;  ///< Counted once for each session.
    std::uint64_t member_count = 0;
    std::vector<Party> members;  ///< The first few of those that answer for them, by AS.
};

/// How far a direction is from being covered.
enum class CoverageState : std::uint8_t { covered, asked, not_asked };
inline constexpr std::array<std::string_view, 3> coverage_state_names{"covered", "asked", "not-asked"};

/// One route server's sessions with its clients. Inward is what a client sends.
struct ServerCoverage {
    using Counts = std::array<std::uint64_t, coverage_state_names.size()>;
    struct Session {
        Party client;
        /// Unset for the direction that an MRT file does not show.
        std::optional<CoverageState> inward;
        std::optional<CoverageState> outward;
    };

    Party server;
    Counts inward{};
    Counts outward{};
    std::uint64_t session_count = 0;
    std::vector<Session> sessions;  ///< Those with an uncovered direction first, and then by address.
};

/// How many directions' whole tables were seen.
struct Coverage {
    static constexpr std::size_t most_listed = 1000;
    static constexpr std::size_t most_servers = 32;

    struct Share {
        std::uint64_t directions = 0;
        std::uint64_t covered = 0;
    };
    Share all;
    Share to_route_servers;  ///< The operator can have these sent again.
    /// The senders of those that are not covered, or with no known route server, of any.
    std::vector<Party> uncovered;
    std::uint64_t uncovered_count = 0;
    std::vector<Party> unheard;  ///< Listed members, none of whose routers was ever heard.
    std::uint64_t unheard_count = 0;
    std::vector<ServerCoverage> servers;  ///< By address.
    std::uint64_t server_count = 0;
};

/// What the analysis has yet to see again. A blind spot cannot heal while it may be the cause.
struct Unseen {
    bool lost_updates = false;  ///< Some direction may have lost an UPDATE, and has not been covered since.
    bool unremembered = false;  ///< Some direction has findings that are not remembered.
    bool ungrouped = false;     ///< Some finding stands without an incident.
    /// When the tap first saw the newest session that has an uncovered direction.
    std::optional<Time> newest_uncovered;
    Time all_heard_since = Time::max();  ///< Every session has been heard at or after this.
};

struct WorkerStatus {
    unsigned core = 0;
    std::uint64_t packets = 0;
    Time last_poll;
    double ring_fill = 0;  ///< From 0 to 1.
};

/// A tap's or a collector's connection.
struct BrokerStatus {
    std::string tap;  ///< Empty in a collector.
    bool failing = false;
    std::uint64_t records = 0;
    std::uint64_t batches = 0;
    std::uint64_t backlog_bytes = 0;
};

struct Status {
    static constexpr std::size_t most_resolved = 1000;

    bool live = false;
    std::vector<std::string> inputs;  ///< File names, in replay.
    std::optional<Time> started;      ///< The first packet in replay; start-up live.
    std::optional<Time> now;          ///< The last packet in replay.
    std::optional<Time> last_message;
    std::chrono::seconds max_silence{};  ///< Live, a longer one is a blind spot; zero for no limit.
    bool interrupted = false;            ///< A replay was stopped before the end of its input.
    Totals totals;
    SightingSummary sightings;
    std::shared_ptr<const policy::Policy> policy = policy::Policy::defaults();
    std::vector<std::string> failing_outputs;  ///< Live: "store", and the names of alert receivers.
    Coverage coverage;
    Unseen unseen;
    std::bitset<count_kinds> healed;  ///< The counted blind spots that are no longer current.
    std::map<std::pair<MemberKey, Kind>, Reach> reach;
    /// In the order of the policy's exceptions. Empty until the routes have been counted under this policy.
    std::vector<ExceptionUse> exceptions;
    /// Each finding once, under its last kind.
    std::array<std::uint64_t, policy::kind_names.size()> findings_by_kind{};
    /// Each under every kind that it has had, so that no count ever falls.
    std::array<std::uint64_t, policy::kind_names.size()> verdicts_by_kind{};
    std::vector<TypeCount> types;  ///< Most frequent first.
    std::uint64_t sessions_followed = 0;
    std::uint64_t remembered_routes = 0;
    std::uint64_t incidents_open = 0;
    std::uint64_t incidents_resolved = 0;
    std::uint64_t reloads = 0;
    std::uint64_t reload_failures = 0;
    std::string reload_error;    ///< Why the last reload failed; empty if it did not.
    std::string reload_warning;  ///< About the last one that took effect.
    std::vector<PortStatus> ports;
    std::vector<WorkerStatus> workers;
    std::optional<BrokerStatus> broker;
    std::vector<collect::TapStatus> taps;  ///< In a collector.

    /// It only publishes, so it has no verdicts of its own.
    [[nodiscard]] bool is_tap() const noexcept { return broker && !broker->tap.empty(); }

    // Filled only when some output wants_detail().
    std::vector<RateSample> history;  ///< Oldest first, at most 720.
    std::vector<Incident> incidents;  ///< All open ones, then up to `most_resolved`, newest first.
    /// All that stand, in the order of their subjects, then up to 1,000 that have ended.
    std::vector<std::shared_ptr<const Acknowledgement>> acknowledgements;
    std::shared_ptr<const std::vector<SessionStatus>> sessions;
    std::shared_ptr<const census::Census> census;  ///< A few seconds behind the wire.
};

}  // namespace ectap::events
