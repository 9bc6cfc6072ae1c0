#include "http/routes.hpp"

#include <absl/strings/match.h>
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "http/health.hpp"
#include "http/metrics.hpp"
#include "policy/url.hpp"
#include "report/evidence/evidence.hpp"
#include "report/json.hpp"
#include "report/page.hpp"

namespace ectap::http {
namespace {

Reply json_reply(report::ApiResponse response) {
    return {response.status, {{"Content-Type", "application/json"}}, std::move(response.body)};
}

Reply refusal(int status, std::string_view message) { return json_reply(report::api_error(status, message)); }

/// A web page can point its own name at 127.0.0.1 and then read from here (DNS rebinding), but the browser
/// still sends that name. Browsers always send one.
bool names_this_host(const std::string& header) {
    const auto place = policy::HostAndPort::parse(header);
    return place && (header.empty() || place->host == "localhost" || IpAddress::parse(place->host));
}

/// Its time does not depend on where the two differ.
bool bears_token(const std::string& header, const std::string& token) {
    const std::string scheme = "Bearer ";
    if (!absl::StartsWithIgnoreCase(header, scheme)) {
        return false;
    }
    const std::string_view offered = std::string_view{header}.substr(scheme.size());
    std::size_t difference = offered.size() ^ token.size();
    for (std::size_t index = 0; index < offered.size(); ++index) {
        difference |= static_cast<unsigned char>(offered[index] ^ token[index % token.size()]);
    }
    return difference == 0;
}

Reply health_reply(const Snapshot& snapshot) {
    const auto problems = health_problems(snapshot, std::chrono::steady_clock::now());
    return json_reply({problems.empty() ? 200 : 503,
                       report::dump_line({{"healthy", problems.empty()}, {"problems", problems}})});
}

Reply evidence_reply(const analysis::Status& status, std::string_view id) {
    const analysis::Incident* incident = report::find_incident(status, id);
    if (incident == nullptr) {
        return json_reply(report::api_incident(status, id));
    }
    const std::vector<std::uint8_t> capture = report::evidence_capture(*incident);
    return {200,
            {{"Content-Type", "application/x-pcapng"},
             {"Content-Disposition", fmt::format("attachment; filename=\"{}.pcapng\"", incident->id)}},
            {capture.begin(), capture.end()}};
}

Reply status_reply(const Question& question, const analysis::Status& status) {
    constexpr std::string_view one_incident = "/api/v1/incidents/";
    constexpr std::string_view evidence = "/evidence";
    const std::string_view path = question.path;
    if (path == "/api/v1/status") {
        return json_reply(report::api_status(status));
    }
    if (path == "/api/v1/incidents") {
        return json_reply(report::api_incidents(status, question.query));
    }
    if (path == "/api/v1/sessions") {
        return json_reply(report::api_sessions(status, question.query));
    }
    if (path.starts_with(one_incident)) {
        const std::string_view rest = path.substr(one_incident.size());
        return rest.ends_with(evidence)
                   ? evidence_reply(status, rest.substr(0, rest.size() - evidence.size()))
                   : json_reply(report::api_incident(status, rest));
    }
    return refusal(404, "no such path; try /metrics, /healthz, or /api/v1/status, incidents or sessions");
}

Reply guarded_reply(const Question& question, const Snapshot& snapshot, std::uint64_t cut_off) {
    const policy::HttpSettings& http = snapshot.http;
    if (http.token.empty() && !http.allow_unauthenticated && !names_this_host(question.host)) {
        return refusal(403, "use localhost or an IP address, or set http.token_file");
    }
    if (question.method != "GET" && question.method != "HEAD") {
        Reply reply = refusal(405, "everything here is read-only");
        reply.headers["Allow"] = "GET, HEAD";
        return reply;
    }
    // The page holds no data, and must load in order to ask for the token.
    if (question.path == "/") {
        return {200,
                {{"Content-Type", "text/html; charset=utf-8"},
                 {"Content-Security-Policy", report::status_page_policy()}},
                report::status_page()};
    }
    if (!http.token.empty() && !bears_token(question.authorization, http.token)) {
        Reply reply = refusal(401, "send the header 'Authorization: Bearer TOKEN'");
        reply.headers["WWW-Authenticate"] = "Bearer realm=\"ectap\"";
        return reply;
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
    return status_reply(question, *snapshot.status);
}

}  // namespace

Reply route(const Question& question, const Snapshot& snapshot, std::uint64_t cut_off) {
    Reply reply = guarded_reply(question, snapshot, cut_off);
    reply.headers.insert(
        {{"Cache-Control", "no-store"}, {"X-Content-Type-Options", "nosniff"}, {"X-Frame-Options", "DENY"}});
    return reply;
}

}  // namespace ectap::http
