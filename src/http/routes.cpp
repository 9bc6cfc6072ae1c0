#include "http/routes.hpp"

#include <absl/strings/str_split.h>
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "explain/evidence/evidence.hpp"
#include "http/access.hpp"
#include "http/acknowledge.hpp"
#include "http/api/census_api.hpp"
#include "http/close.hpp"
#include "http/health.hpp"
#include "http/metrics.hpp"
#include "http/trend.hpp"
#include "report/json.hpp"
#include "report/member_sight.hpp"
#include "report/route_list.hpp"
#include "report/taps.hpp"
#include "web/member_report.hpp"
#include "web/page.hpp"

namespace ectap::http {
namespace {

Reply json_reply(ApiResponse response) {
    return {response.status, {{"Content-Type", "application/json"}}, std::move(response.body)};
}

Reply refusal(int status, std::string_view message) { return json_reply(api_error(status, message)); }

Reply health_reply(const Snapshot& snapshot) {
    const auto problems = health_problems(snapshot, std::chrono::steady_clock::now());
    return json_reply({problems.empty() ? 200 : 503,
                       report::dump_line({{"healthy", problems.empty()}, {"problems", problems}})});
}

Reply file_reply(const std::string& type, const std::string& name, std::string content) {
    return {
        200,
        {{"Content-Type", type}, {"Content-Disposition", fmt::format("attachment; filename=\"{}\"", name)}},
        std::move(content)};
}

/// /api/v1/LIST/ITEM/PART, of which the last two may be missing.
struct ApiPath {
    explicit ApiPath(const std::string& path) {
        constexpr std::string_view start = "/api/v1/";
        std::vector<std::string> parts =
            absl::StrSplit(path.substr(std::min(path.size(), start.size())), absl::MaxSplits('/', 2));
        if (path.starts_with(start) && !parts.back().empty()) {
            parts.resize(3);
            std::tie(list, item, part) = std::tie(parts[0], parts[1], parts[2]);
        }
    }

    /// The methods with which it changes something; none if it is only read.
    [[nodiscard]] std::vector<std::string_view> write_methods() const {
        if ((list == "members" || list == "incidents") && part == "acknowledgement") {
            return {"POST", "DELETE"};
        }
        if (list == "incidents" && part == "close") {
            return {"POST"};
        }
        return {};
    }

    std::string list;
    std::string item;
    std::string part;
};

Reply evidence_reply(const Snapshot& snapshot, std::string_view id) {
    const auto incident = find_incident(*snapshot.status, snapshot.history, id);
    if (!incident) {
        return refusal(404, "no such incident");
    }
    const std::vector<std::uint8_t> capture = explain::evidence_capture(*incident);
    return file_reply("application/x-pcapng", incident->id + ".pcapng", {capture.begin(), capture.end()});
}

Reply mail_reply(const Snapshot& snapshot, std::string_view member) {
    ApiResponse mail = api_member_mail(*snapshot.status, *snapshot.routes, member);
    return mail.status == 200 ? file_reply("message/rfc822", "note.eml", std::move(mail.body))
                              : json_reply(std::move(mail));
}

Reply report_reply(const Snapshot& snapshot, std::string_view name) {
    const events::Status& status = *snapshot.status;
    const auto member = events::MemberKey::parse(name);
    if (!member) {
        return refusal(404, "no such member");
    }
    const report::KnownIncidents known =
        report::known_incidents(status.incidents, snapshot.history, {.member = member});
    const policy::Members& members = status.policy->contents().members;
    if (known.incidents.empty() && !report::sight_of(*member, status).heard &&
        std::ranges::count(members.list(), member->asn, &policy::Member::asn) == 0) {
        return refusal(404, "this member was never heard, and is not in the member list");
    }
    return file_reply("text/html; charset=utf-8", "report.html",
                      web::member_report(*member, known.incidents, status, *snapshot.routes));
}

/// A tap's page reads the plain lists of members and incidents, and itself says where to ask.
bool asks_for_verdicts(const ApiPath& path, const Query& query) {
    return path.list == "routes" || path.list == "receivers" ||
           ((path.list == "members" || path.list == "incidents") &&
            (!path.item.empty() || query.contains("member") || query.contains("prefix")));
}

Reply routes_reply(const Snapshot& snapshot, const Query& query) {
    const auto [filter, offset, limit, worst_first, csv] = route_request(query);
    if (!csv) {
        return json_reply({200, report::dump_line(report::route_page(*snapshot.routes, filter, offset, limit,
                                                                     worst_first))});
    }
    Reply reply = file_reply("text/csv; charset=utf-8", "routes.csv", {});
    reply.stream = [lines = std::make_shared<report::RouteCsv>(*snapshot.routes, filter)](std::string& out) {
        return lines->next(out);
    };
    return reply;
}

Reply census_reply(const Snapshot& snapshot, const Query& query) {
    constexpr std::array types{"text/plain; charset=utf-8", "application/x-ndjson",
                               "text/csv; charset=utf-8"};
    const report::CensusRequest request = census_request(query);
    Reply reply{200, {{"Content-Type", types.at(static_cast<std::size_t>(request.format))}}};
    reply.stream = std::bind_front(&report::CensusOutput::next,
                                   std::make_shared<report::CensusOutput>(snapshot.status, request));
    return reply;
}

Reply acknowledgement_reply(const Question& question, const ApiPath& path, const Snapshot& snapshot) {
    std::optional<events::Acknowledgement::Subject> subject;
    if (const auto member = events::MemberKey::parse(path.item); member && path.list == "members") {
        subject = {*member};
    } else if (const auto incident = find_incident(*snapshot.status, nullptr, path.item);
               incident && path.list == "incidents") {
        subject = {incident->member(), incident->id};
    }
    return subject ? json_reply(change_acknowledgement(question, *subject, snapshot))
                   : refusal(404, path.list == "members" ? "no such member" : "no such incident");
}

Reply api_reply(const Question& question, const ApiPath& path, const Snapshot& snapshot) {
    const events::Status& status = *snapshot.status;
    if (status.is_tap() && asks_for_verdicts(path, question.query)) {
        return refusal(409, report::tap_refusal(status.broker->tap));
    }
    const std::string shape = fmt::format("{}{}{}", path.list, path.item.empty() ? "" : "/*",
                                          path.part.empty() ? "" : '/' + path.part);
    const std::map<std::string_view, std::function<Reply()>> answers{
        {"status", [&] { return json_reply(api_status(status, snapshot.store)); }},
        {"trend", [&] { return json_reply(api_trend(snapshot, question.query)); }},
        {"members", [&] { return json_reply(api_members(status, question.query)); }},
        {"members/*", [&] { return json_reply(api_member(status, snapshot.history, path.item)); }},
        {"members/*/census", [&] { return json_reply(api_member_census(status, path.item)); }},
        {"members/*/note.eml", [&] { return mail_reply(snapshot, path.item); }},
        {"members/*/report.html", [&] { return report_reply(snapshot, path.item); }},
        {"members/*/acknowledgement", [&] { return acknowledgement_reply(question, path, snapshot); }},
        {"incidents",
         [&] {
             return json_reply(api_incidents(status, snapshot.history, question.query, snapshot.routes));
         }},
        {"incidents/*", [&] { return json_reply(api_incident(status, snapshot.history, path.item)); }},
        {"incidents/*/evidence", [&] { return evidence_reply(snapshot, path.item); }},
        {"incidents/*/acknowledgement", [&] { return acknowledgement_reply(question, path, snapshot); }},
        {"incidents/*/close", [&] { return json_reply(close_incident(question, path.item, snapshot)); }},
        {"census", [&] { return census_reply(snapshot, question.query); }},
        {"census/overview", [&] { return json_reply(api_census_overview(status)); }},
        {"refresh", [&] { return json_reply(api_refresh(status, question.query)); }},
        {"routes", [&] { return routes_reply(snapshot, question.query); }},
        {"receivers", [&] { return json_reply(api_receivers(*snapshot.routes, question.query)); }},
        {"sessions", [&] { return json_reply(api_sessions(status, question.query)); }},
    };
    const auto answer = answers.find(
        path.list == "census" && path.part.empty() && !path.item.empty() ? "census/" + path.item : shape);
    try {
        return answer != answers.end()
                   ? answer->second()
                   : refusal(404,
                             "no such path; try /metrics, /healthz, or /api/v1/status, "
                             "members, incidents, routes, receivers, sessions, census, trend or refresh");
    } catch (const report::HistoryFailure& failure) {
        return refusal(503, failure.what());
    } catch (const Unavailable& failure) {
        return refusal(503, failure.what());
    } catch (const Error& failure) {
        return refusal(400, failure.what());
    }
}

Reply guarded_reply(const Question& question, const Snapshot& snapshot, std::uint64_t cut_off) {
    const policy::HttpSettings& http = snapshot.http;
    if (http.token.empty() && !http.allow_unauthenticated && !names_this_host(question.host)) {
        return refusal(403, "use localhost or an IP address, or set http.token_file");
    }
    const ApiPath path{question.path};
    const bool writes = !path.write_methods().empty();
    const auto methods = writes ? path.write_methods() : std::vector<std::string_view>{"GET", "HEAD"};
    if (std::ranges::find(methods, question.method) == methods.end()) {
        Reply reply = refusal(
            405, writes ? fmt::format("use {}", fmt::join(methods, " or ")) : "this path is read-only");
        reply.headers["Allow"] = fmt::format("{}", fmt::join(methods, ", "));
        return reply;
    }
    // The page holds no data, and must load in order to ask for the token.
    if (question.path == "/") {
        return {200,
                {{"Content-Type", "text/html; charset=utf-8"},
                 {"Content-Security-Policy", web::status_page_policy()}},
                web::status_page()};
    }
    if (!http.token.empty() && !bears_token(question.authorization, http.token)) {
        Reply reply = refusal(401, "send the header 'Authorization: Bearer TOKEN'");
        reply.headers["WWW-Authenticate"] = "Bearer realm=\"ectap\"";
        return reply;
    }
    if (const std::string_view cause = writes && http.token.empty() ? why_not_local(question) : "";
        !cause.empty()) {
        return refusal(403, cause);
    }
    if (question.path == "/healthz") {
        return health_reply(snapshot);
    }
    if (!snapshot.status) {
        return refusal(503, "starting up");
    }
    if (question.path == "/metrics") {
        return {200,
                {{"Content-Type", "text/plain; version=0.0.4; charset=utf-8"}},
                render_metrics(snapshot, cut_off)};
    }
    return api_reply(question, path, snapshot);
}

}  // namespace

Reply route(const Question& question, const Snapshot& snapshot, std::uint64_t cut_off) {
    Reply reply = guarded_reply(question, snapshot, cut_off);
    reply.headers.insert(
        {{"Cache-Control", "no-store"}, {"X-Content-Type-Options", "nosniff"}, {"X-Frame-Options", "DENY"}});
    return reply;
}

}  // namespace ectap::http
