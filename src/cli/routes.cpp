// `ectap routes`: the routes that the service remembers for a finding.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "cli/service_client.hpp"
#include "report/text_members.hpp"
#include "report/wording.hpp"

namespace ectap::cli {
namespace {

constexpr std::size_t default_limit = 100;

std::string verdicts_of(const report::Json& route) {
    std::vector<std::string> verdicts;
    for (const report::Json& finding : route.at("findings")) {
        const report::Json& community = finding.at("community");
        verdicts.push_back(fmt::format(
            "{}{}{}", finding.at("excepted") ? "excepted " : "", finding.at("kind").get<std::string>(),
            community.is_null() ? "" : " of " + community.at("text").get<std::string>()));
    }
    if (const auto count = route.value("finding_count", verdicts.size()); count > verdicts.size()) {
        verdicts.push_back("and " + report::quantity(count - verdicts.size(), "more finding"));
    }
    return verdicts.empty() ? "no finding" : printable(fmt::format("{}", fmt::join(verdicts, ", ")));
}

/// The incidents that have the prefix now or, if not `now`, those that had it earlier.
std::string holders_text(const report::Json& incidents, bool now) {
    report::TextTable table{"lllll"};
    table.add({now ? "responsible now" : "responsible earlier", "severity", "verdict", "incident",
               now ? "routes" : "state"},
              report::Ink::faint);
    bool any = false;
    for (const report::Json& incident : incidents) {
        const std::uint64_t routes = incident.at("matching_routes");
        if ((routes != 0) != now) {
            continue;
        }
        any = true;
        const report::Json& resolved = incident.at("resolved");
        table.add({(incident.at("responsible_certain") ? "" : "probably ") +
                       report::party_text(incident.at("responsible")),
                   report::text_of(incident.at("severity")), report::text_of(incident.at("kind")),
                   report::text_of(incident.at("id")),
                   now                  ? report::grouped(routes)
                   : resolved.is_null() ? "open, without this prefix"
                                        : "resolved at " + report::time_text(resolved)});
    }
    std::string out;
    if (any) {
        table.append_to(out, report::Palette{report::wants_colour()});
        out += '\n';
    }
    return out;
}

std::string unsearched_text(std::uint64_t count) {
    return count == 0
               ? ""
               : fmt::format(
                     "{} not shown here may have had it earlier: of routes that are gone, an incident keeps "
                     "at most {} prefixes.\n",
                     report::quantity(count, "incident"), report::grouped(events::Incident::most_past));
}

std::string routes_text(const report::Json& list) {
    const report::Json& routes = list.at("routes");
    if (routes.empty()) {
        return "No remembered route fits. ectap remembers only routes with a finding; 'ectap status' shows "
               "what it may have missed.\n";
    }
    const report::Palette paint{report::wants_colour()};
    report::TextTable table{"llll"};
    table.add({"prefix", "from", "to", "verdict"}, report::Ink::faint);
    bool uncertain = false;
    bool unconfirmed = false;
    for (const report::Json& route : routes) {
        uncertain = uncertain || route.at("prefix_certain") == false;
        const bool confirmed = route.value("confirmed", true);
        unconfirmed = unconfirmed || !confirmed;
        table.add({printable(route.at("prefix").get<std::string>()) +
                       (route.at("prefix_certain") ? "" : " (uncertain)"),
                   report::party_text(route.at("sender")), report::party_text(route.at("receiver")),
                   verdicts_of(route) + (confirmed ? "" : " (unconfirmed)")});
    }
    std::string out;
    table.append_to(out, paint);
    if (uncertain) {
        out += fmt::format("Uncertain: {}.\n", report::why_uncertain);
    }
    if (unconfirmed) {
        out += fmt::format("Unconfirmed: {}.\n", report::why_unconfirmed);
    }
    if (std::ranges::any_of(routes, [](const report::Json& route) {
            return route.value("finding_count", std::size_t{0}) > route.at("findings").size();
        })) {
        out +=
            "--incident ID lists that incident's findings first, and 'ectap replay --findings' prints "
            "every finding of a capture.\n";
    }
    if (routes.size() < list.at("total")) {
        out += fmt::format("These are the first {} of {}; --format csv gives them all.\n",
                           report::grouped(routes.size()), report::grouped(list.at("total")));
    }
    return out;
}

}  // namespace

int run_routes(const RoutesOptions& options) {
    const ServiceClient service{options.service};
    const std::string unseen = service.require_verdicts(options.member);
    http::Query query{{"prefix", options.prefix},     {"match", options.match},
                      {"member", options.member},     {"receiver", options.receiver},
                      {"incident", options.incident}, {"confirmed", options.confirmed}};
    if (options.service.format == report::Format::csv) {
        query.insert({{"format", "csv"}, {"limit", options.limit ? std::to_string(*options.limit) : ""}});
        service.download("routes", query, print_all);
        return 0;
    }
    query.emplace("sort", options.prefix.empty() ? "" : "-severity");
    const report::Json list = service.get_list("routes", query, options.limit.value_or(default_limit));
    if (options.service.format == report::Format::json) {
        print_all(report::dump_line(list));
        return 0;
    }
    std::string text = routes_text(list);
    // The list of incidents cannot be narrowed by these three, so it would answer another question.
    if (!options.prefix.empty() && options.receiver.empty() && options.incident.empty() &&
        options.confirmed.empty()) {
        const report::Json holders = service.get_list(
            "incidents", {{"prefix", options.prefix}, {"match", options.match}, {"member", options.member}});
        const report::Json& incidents = holders.at("incidents");
        text = holders_text(incidents, true) + holders_text(incidents, false) + text +
               (list.at("total") == 0 ? unsearched_text(holders.at("unsearched")) : "");
        if (holders.at("complete") == false) {
            text += "Not all resolved incidents could be searched, so others may have had it earlier.\n";
        }
    }
    print_all(text + unseen);
    return 0;
}

}  // namespace ectap::cli
