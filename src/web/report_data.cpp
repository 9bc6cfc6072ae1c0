#include "web/report_data.hpp"

#include <absl/container/flat_hash_map.h>
#include <absl/strings/escaping.h>
#include <fmt/format.h>

#include "explain/evidence/evidence.hpp"
#include "http/api/bodies.hpp"
#include "notice/member_mail.hpp"
#include "report/assessment.hpp"
#include "report/census_json.hpp"
#include "report/gzip.hpp"
#include "report/json_values.hpp"
#include "report/route_list.hpp"

namespace ectap::web {
namespace {

// The worst come first under each limit, and the page says what was left out.
constexpr std::size_t max_evidence_bytes = 16U << 20U;
constexpr std::size_t max_mail_bytes = 16U << 20U;
constexpr std::size_t max_mails = 200;  ///< Each takes a pass over all routes.
constexpr std::size_t max_census_members = 10'000;
constexpr std::size_t max_report_routes = 250'000;
constexpr std::size_t max_route_bytes = 96U << 20U;

/// One row at a time, since a tree of 100,000 sessions would take hundreds of megabytes.
template <class Rows, class Convert>
void add_list(report::Gzip& out, std::string_view name, const Rows& rows, Convert convert) {
    out.add(fmt::format(",\"{}\":[", name));
    std::string_view separator;
    for (const auto& row : rows) {
        out.add(std::exchange(separator, ","));
        out.add(report::dump_line(convert(row)));
    }
    out.add("]");
}

template <class Row, class Less>
std::vector<std::reference_wrapper<const Row>> sorted(const std::vector<Row>& rows, Less less) {
    std::vector<std::reference_wrapper<const Row>> references(rows.begin(), rows.end());
    std::sort(references.begin(), references.end(), less);
    return references;
}

void add_incidents(report::Gzip& out, const events::Status& status) {
    std::size_t evidence_bytes = 0;
    add_list(out, "incidents", sorted(status.incidents, report::worse),
             [&](const events::Incident& incident) {
                 report::Json body = http::incident_body(incident, *status.policy);
                 if (evidence_bytes < max_evidence_bytes) {
                     const std::vector<std::uint8_t> capture = explain::evidence_capture(incident);
                     evidence_bytes += capture.size();
                     body["capture"] = absl::Base64Escape(std::string{capture.begin(), capture.end()});
                 }
                 return body;
             });
    add_list(out, "pasts", status.incidents, [](const events::Incident& incident) {
        const auto text = [](const IpPrefix& prefix) { return to_string(prefix); };
        return report::Json{{"id", incident.id},
                            {"prefixes", report::array_of(incident.past_prefixes.items(), text)},
                            {"complete", !incident.lacks_past_prefixes}};
    });
}

void add_members(report::Gzip& out, const events::Status& status, events::RouteReader& routes) {
    std::size_t mails = 0;
    std::size_t mail_bytes = 0;
    add_list(out, "members", report::members_of(status.incidents, status), [&](const report::Member& member) {
        report::Json body = http::member_view(member, status, nullptr);
        body["words"] = http::member_words(member);
        if (mails++ < max_mails && mail_bytes < max_mail_bytes) {
            std::string mail = notice::member_mail(member, status, routes);
            mail_bytes += mail.size();
            body["mail"] = std::move(mail);
        }
        return body;
    });
}

void add_census(report::Gzip& out, const events::Status& status) {
    out.add(",\"census\":" + report::dump_line(report::census_overview_json(status)));
    auto members = report::census_members(status);
    members.erase(
        std::next(members.begin(), static_cast<std::ptrdiff_t>(std::min(members.size(), max_census_members))),
        members.end());
    add_list(out, "member_census", members,
             [&status](const auto& member) { return report::census_member_json(member.second, status); });
}

/// A route is [prefix, path_id, as_path, the index of all else], since thousands have all else in common.
void add_routes(report::Gzip& out, const events::Status& status, events::RouteReader& reader) {
    absl::flat_hash_map<std::string, std::size_t> indexes;
    std::string shared;
    std::map<std::tuple<std::shared_ptr<const events::RouteCircumstances>, std::uint32_t, bool>, std::size_t>
        recent;
    const auto index_of = [&](const events::FoundRoute& route) {
        const auto [known, is_new] =
            recent.try_emplace({route.circumstances, route.family.code(), route.prefix_certain});
        if (is_new) {
            const events::RouteCircumstances& circumstances = *route.circumstances;
            const auto receiver_json = [](const events::RouteReceiver& receiver) {
                report::Json json = report::party_json(receiver);
                json["confirmed"] = receiver.confirmed;
                return json;
            };
            const auto [entry, added] = indexes.try_emplace(
                report::dump_line(
                    {{"family", to_string(route.family)},
                     {"prefix_certain", route.prefix_certain},
                     {"sender", report::party_json(circumstances.sender)},
                     {"receivers", report::array_of(circumstances.receivers, receiver_json)},
                     {"findings", report::array_of(circumstances.findings, report::route_finding_json)},
                     {"finding_count", circumstances.finding_count}}),
                indexes.size());
            if (added) {
                shared.append(shared.empty() ? "" : ",").append(entry->first);
            }
            known->second = entry->second;
        }
        const std::size_t index = known->second;
        if (constexpr std::size_t most_recent = 4096; recent.size() > most_recent) {
            recent.clear();
        }
        return index;
    };
    out.add(",\"routes\":[");
    std::size_t bytes = 0;
    std::uint64_t rows = 0;
    report::for_each_route(
        reader, {}, report::most_important_matches(reader, max_report_routes).matches,
        [&](const events::FoundRoute& route) {
            if (bytes + shared.size() < max_route_bytes) {
                const std::string line = report::dump_line(report::Json::array(
                    {route.prefix, route.path_id ? report::Json(*route.path_id) : report::Json{},
                     route.as_path ? report::Json(*route.as_path) : report::Json{}, index_of(route)}));
                out.add(bytes == 0 ? "" : ",");
                out.add(line);
                bytes += line.size();
                rows += route.circumstances->receivers.size();
            }
        });
    out.add(fmt::format(R"(],"circumstances":[{}],"routes_left_out":{})", shared,
                        status.remembered_routes - rows));
}

}  // namespace

std::string packed_report_data(const events::Status& status, events::RouteReader& routes) {
    report::Gzip out;
    out.add("{\"status\":" + report::dump_line(http::status_body(status)));
    add_incidents(out, status);
    add_members(out, status, routes);
    add_census(out, status);
    add_routes(out, status, routes);
    add_list(out, "sessions", sorted(*status.sessions, report::by_endpoints), report::session_json);
    out.add("}");
    return absl::Base64Escape(out.finish());
}

}  // namespace ectap::web
