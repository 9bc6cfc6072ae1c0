// Finding remembered routes. No call takes much over a millisecond, so a search is many calls, and the table
// may change between them.
#pragma once

#include <span>

#include "events/events.hpp"

namespace ectap::events {

/// What is unset matches every route.
struct RouteFilter {
    /// How a route's prefix stands to the one that is asked for. The last three include the exact one.
    enum class Match : std::uint8_t { exact, covering, covered, any };

    std::optional<IpPrefix> prefix;
    Match match = Match::any;
    std::optional<MemberKey> member;    ///< Responsible for one of its findings.
    std::optional<MemberKey> receiver;  ///< By AS or by address.
    std::string incident;
    std::optional<bool> confirmed;  ///< In the direction to one of its receivers.
    /// Whether a scan also finds what holds an incident open in place of a route, such as a bad message.
    bool placeholders = false;
};
inline constexpr std::array<std::string_view, 4> match_names{"exact", "covering", "covered", "any"};

/// An entry of the table that fits a filter.
struct RouteMatch {
    bgp::RouteKey key;
    std::uint32_t entry = 0;
    std::uint32_t receivers = 0;  ///< Those that fit.
    std::uint32_t sender = 0;     ///< The same for all entries of one router.
    std::uint8_t importance = 0;  ///< Higher for a worse finding, of those that fit.

    [[nodiscard]] friend bool operator<(const RouteMatch& a, const RouteMatch& b) noexcept {
        return std::tie(a.key, a.entry) < std::tie(b.key, b.entry);
    }
};

struct RouteFinding {
    Kind kind = Kind::crossing;
    Evidence evidence = Evidence::none;
    Cause cause = Cause::none;
    Severity severity = Severity::warning;
    Party responsible;
    std::optional<Party> source;  ///< Who sent the community to the sender, where the tap saw that.
    bool responsible_certain = true;
    std::optional<community::Community> community;
    std::string rule;
    std::string incident;  ///< Empty if it holds none open.
    bool excepted = false;
};

struct RouteReceiver : Party {
    bool confirmed = true;  ///< The tap has missed nothing of this direction since the route was announced.
};

/// What the routes of one sender often have in common.
struct RouteCircumstances {
    static constexpr std::size_t most_findings = 32;

    Party sender;
    std::vector<RouteReceiver> receivers;  ///< Those that fit the filter.
    std::vector<RouteFinding> findings;    ///< Those that fit it first, then the most severe.
    std::size_t finding_count = 0;         ///< With those beyond `most_findings`.
    bool confirmed = true;                 ///< Towards at least one of those receivers.
};

struct FoundRoute {
    bgp::Family family;
    std::string prefix;
    std::optional<std::uint32_t> path_id;
    bool prefix_certain = true;
    std::optional<std::string> as_path;
    std::shared_ptr<const RouteCircumstances> circumstances;
};

/// How many routes fit a filter, each counted once for each receiver.
struct RouteTally {
    struct Receiver {
        Party party;
        std::uint64_t routes = 0;
    };

    std::map<std::string, std::uint64_t, std::less<>> by_incident;  ///< Those that they hold open, by id.
    std::map<IpAddress, Receiver> by_receiver;
};

class RouteReader {
public:
    static constexpr std::uint32_t first_entry = 1;

    /// Appends the matches from entry `from` on, within the capacity of `matches`. Returns where to go on, or
    /// nothing at the end of the table.
    virtual std::optional<std::uint32_t> scan(const RouteFilter& filter, std::uint32_t from,
                                              std::vector<RouteMatch>& matches) = 0;
    /// Adds the matches from entry `from` on to `counts`. Returns what scan() does.
    virtual std::optional<std::uint32_t> tally(const RouteFilter& filter, std::uint32_t from,
                                               RouteTally& counts) = 0;
    /// Appends those of the first matches that still stand. Returns how many it took, which is at least one.
    virtual std::size_t describe(const RouteFilter& filter, std::span<const RouteMatch> matches,
                                 std::vector<FoundRoute>& routes) = 0;

protected:
    ~RouteReader() = default;
};

}  // namespace ectap::events
