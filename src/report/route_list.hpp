// Lists of remembered routes: a page of them, all of them as CSV, or the most important. Each reads the table
// through a RouteReader, on whichever thread that allows.
#pragma once

#include <functional>

#include "events/route_query.hpp"
#include "report/csv.hpp"
#include "report/json.hpp"

namespace ectap::report {

/// The matches that sort first, found in one pass whose memory follows `most` and not the table.
struct BestMatches {
    std::vector<events::RouteMatch> matches;  ///< In order of prefix.
    std::uint64_t entries = 0;                ///< Of all that match.
    std::uint64_t rows = 0;                   ///< The same, once for each receiver.
};
[[nodiscard]] BestMatches first_matches(events::RouteReader& reader, const events::RouteFilter& filter,
                                        std::size_t most);
/// Those of the most severe findings, and of those an equal share for each sender.
[[nodiscard]] BestMatches most_important_matches(events::RouteReader& reader, std::size_t most);

void for_each_route(events::RouteReader& reader, const events::RouteFilter& filter,
                    std::span<const events::RouteMatch> matches,
                    const std::function<void(const events::FoundRoute&)>& visit);

[[nodiscard]] events::RouteTally tally_routes(events::RouteReader& reader, const events::RouteFilter& filter);

/// `total`, and `routes` with one row for each route and receiver. Equally bad ones are in order of prefix.
[[nodiscard]] Json route_page(events::RouteReader& reader, const events::RouteFilter& filter,
                              std::size_t offset, std::size_t limit, bool worst_first = false);
[[nodiscard]] Json route_finding_json(const events::RouteFinding& finding);

/// The cells from `verdicts` to `incidents`, each with a comma before it.
[[nodiscard]] std::string csv_findings(std::span<const events::RouteFinding> findings);

/// Every route that fits a filter, in the order of the table, a piece at a time.
class RouteCsv {
public:
    RouteCsv(events::RouteReader& reader, events::RouteFilter filter)
        : reader_(reader), filter_(std::move(filter)) {}

    /// Appends the next lines, which may be none. False when there are no more.
    bool next(std::string& out);

private:
    events::RouteReader& reader_;
    events::RouteFilter filter_;
    std::optional<std::uint32_t> from_ = events::RouteReader::first_entry;
    std::vector<events::RouteMatch> matches_;
    std::size_t written_ = 0;  ///< Of `matches_`.
};

}  // namespace ectap::report
