#include "report/route_list.hpp"

#include <absl/container/flat_hash_map.h>
#include <fmt/format.h>

#include "ectap/community/text.hpp"
#include "report/json_values.hpp"
#include "report/wording.hpp"

namespace ectap::report {
namespace {

using events::FoundRoute;
using events::RouteFinding;
using events::RouteMatch;

/// The control thread must not wait for a list to grow.
constexpr std::size_t matches_at_once = 1U << 16U;

/// `rank` gives each match the value by which the smallest `most` are kept.
BestMatches best_matches(events::RouteReader& reader, const events::RouteFilter& filter, std::size_t most,
                         auto rank) {
    using Ranked = std::pair<decltype(rank(RouteMatch{})), RouteMatch>;
    BestMatches best;
    std::vector<Ranked> kept;
    const auto trim = [&kept, most] {
        if (kept.size() > most) {
            std::nth_element(kept.begin(), kept.begin() + static_cast<std::ptrdiff_t>(most), kept.end());
            kept.resize(most);
        }
    };
    std::vector<RouteMatch> slice;
    slice.reserve(matches_at_once);
    for (std::optional from = events::RouteReader::first_entry; from; slice.clear()) {
        from = reader.scan(filter, *from, slice);
        for (const RouteMatch& match : slice) {
            ++best.entries;
            best.rows += match.receivers;
            kept.emplace_back(rank(match), match);
        }
        if (kept.size() > 2 * most) {
            trim();
        }
    }
    trim();
    std::ranges::transform(kept, std::back_inserter(best.matches), &Ranked::second);
    std::sort(best.matches.begin(), best.matches.end());
    return best;
}

Json route_json(const FoundRoute& route, const events::RouteReceiver& receiver) {
    return {{"family", to_string(route.family)},
            {"prefix", route.prefix},
            {"path_id", route.path_id ? Json(*route.path_id) : Json{}},
            {"prefix_certain", route.prefix_certain},
            {"as_path", route.as_path ? Json(*route.as_path) : Json{}},
            {"sender", party_json(route.circumstances->sender)},
            {"receiver", party_json(receiver)},
            {"confirmed", receiver.confirmed},
            {"findings", array_of(route.circumstances->findings, route_finding_json)},
            {"finding_count", route.circumstances->finding_count}};
}

std::string csv_party(const events::Party& party) {
    return fmt::format(",{},{},{}", party.endpoint.ip.known() ? to_string(party.endpoint.ip) : "",
                       party.asn != Asn::unknown ? std::to_string(number(party.asn)) : "",
                       csv_cell(party.name));
}

std::string csv_list(std::span<const RouteFinding> findings, auto text) {
    std::vector<std::string> texts;
    for (const RouteFinding& finding : findings) {
        if (std::string next = text(finding);
            !next.empty() && std::ranges::find(texts, next) == texts.end()) {
            texts.push_back(std::move(next));
        }
    }
    return ',' + csv_cell(fmt::format("{}", fmt::join(texts, " ")));
}

}  // namespace

BestMatches first_matches(events::RouteReader& reader, const events::RouteFilter& filter, std::size_t most) {
    return best_matches(reader, filter, most, [](const RouteMatch&) { return false; });
}

BestMatches most_important_matches(events::RouteReader& reader, std::size_t most) {
    absl::flat_hash_map<std::pair<std::uint32_t, std::uint8_t>, std::uint32_t> taken;
    return best_matches(reader, {}, most, [&taken](const RouteMatch& match) {
        return std::pair{-int{match.importance}, taken[{match.sender, match.importance}]++};
    });
}

void for_each_route(events::RouteReader& reader, const events::RouteFilter& filter,
                    std::span<const RouteMatch> matches,
                    const std::function<void(const FoundRoute&)>& visit) {
    for (std::vector<FoundRoute> routes; !matches.empty(); routes.clear()) {
        matches = matches.subspan(reader.describe(filter, matches, routes));
        std::ranges::for_each(routes, std::cref(visit));
    }
}

Json route_finding_json(const RouteFinding& finding) {
    return {{"kind", name(finding.kind)},
            {"evidence", or_null(name(finding.evidence))},
            {"cause", or_null(name(finding.cause))},
            {"severity", name(finding.severity)},
            {"responsible", party_json(finding.responsible)},
            {"responsible_certain", finding.responsible_certain},
            {"source", finding.source ? party_json(*finding.source) : Json{}},
            {"community", finding.community ? community_json(*finding.community) : Json{}},
            {"rule", or_null(finding.rule)},
            {"incident", or_null(finding.incident)},
            {"excepted", finding.excepted}};
}

events::RouteTally tally_routes(events::RouteReader& reader, const events::RouteFilter& filter) {
    events::RouteTally counts;
    for (std::optional from = events::RouteReader::first_entry; from;) {
        from = reader.tally(filter, *from, counts);
    }
    return counts;
}

Json route_page(events::RouteReader& reader, const events::RouteFilter& filter, std::size_t offset,
                std::size_t limit, bool worst_first) {
    const auto rank = [worst_first](const RouteMatch& match) {
        return worst_first ? -int{match.importance} : 0;
    };
    // Each entry is at least one row.
    BestMatches best = best_matches(reader, filter, offset + limit, rank);
    std::ranges::stable_sort(best.matches, {}, rank);
    std::span matches{best.matches};
    std::size_t to_skip = offset;
    for (; !matches.empty() && matches.front().receivers <= to_skip; matches = matches.subspan(1)) {
        to_skip -= matches.front().receivers;
    }
    std::size_t needed = 0;
    for (std::size_t rows = 0; needed < matches.size() && rows < to_skip + limit; ++needed) {
        rows += matches[needed].receivers;
    }
    Json rows = Json::array();
    for_each_route(reader, filter, matches.first(needed), [&](const FoundRoute& route) {
        for (const events::RouteReceiver& receiver : route.circumstances->receivers) {
            if (to_skip != 0) {
                --to_skip;
            } else if (rows.size() < limit) {
                rows.push_back(route_json(route, receiver));
            }
        }
    });
    return {{"total", best.rows}, {"offset", offset}, {"limit", limit}, {"routes", std::move(rows)}};
}

std::string csv_findings(std::span<const RouteFinding> findings) {
    const auto verdict = [](const RouteFinding& finding) {
        return fmt::format("{}{}", finding.excepted ? "excepted-" : "", name(finding.kind));
    };
    const auto community = [](const RouteFinding& finding) {
        return finding.community ? to_string(*finding.community) : "";
    };
    return csv_list(findings, verdict) + csv_list(findings, community) +
           csv_list(findings, [](const RouteFinding& finding) { return finding.incident; });
}

bool RouteCsv::next(std::string& out) {
    if (matches_.capacity() == 0) {
        out +=
            "family,prefix,path_id,as_path,sender,sender_asn,sender_name,receiver,receiver_asn,receiver_name,"
            "verdicts,communities,incidents,confirmed\r\n";
        matches_.reserve(matches_at_once);
    }
    if (written_ == matches_.size()) {
        if (!from_) {
            return false;
        }
        matches_.clear();
        written_ = 0;
        from_ = reader_.scan(filter_, *from_, matches_);
    }
    // A few thousand lines, whether that is many routes or many receivers.
    constexpr std::size_t lines_at_once = 8192;
    std::size_t end = written_;
    for (std::size_t lines = 0; end < matches_.size() && lines < lines_at_once; ++end) {
        lines += matches_[end].receivers;
    }
    std::shared_ptr<const events::RouteCircumstances> last;
    std::vector<std::string> tails;
    for_each_route(reader_, filter_, std::span{matches_}.subspan(written_, end - written_),
                   [&](const FoundRoute& route) {
                       if (last != route.circumstances) {
                           last = route.circumstances;
                           const std::string sender = csv_party(last->sender);
                           const std::string findings = csv_findings(last->findings);
                           tails.clear();
                           for (const events::RouteReceiver& receiver : last->receivers) {
                               tails.push_back(fmt::format("{}{}{},{}\r\n", sender, csv_party(receiver),
                                                           findings, receiver.confirmed));
                           }
                       }
                       const std::string head =
                           fmt::format("{},{},{},{}", to_string(route.family), csv_cell(route.prefix),
                                       route.path_id ? std::to_string(*route.path_id) : "",
                                       csv_cell(route.as_path.value_or("")));
                       for (const std::string& tail : tails) {
                           out.append(head).append(tail);
                       }
                   });
    written_ = end;
    return true;
}

}  // namespace ectap::report
