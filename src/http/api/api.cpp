#include "http/api/api.hpp"

#include <fmt/core.h>

#include <utility>

#include "base/error.hpp"
#include "ectap/community/text.hpp"
#include "http/api/bodies.hpp"
#include "http/api/listing.hpp"
#include "http/api/prefix_search.hpp"
#include "notice/member_notice.hpp"
#include "report/assessment.hpp"
#include "report/exceptions.hpp"
#include "report/json_values.hpp"
#include "report/member_sight.hpp"
#include "report/wording.hpp"

namespace ectap::http {
namespace {

using events::Incident;
using events::SessionStatus;

// src/web/report_lists.js searches and sorts a report's lists in the same way.

std::string search_text(const Incident& incident) {
    const events::Finding& example = *incident.example;
    std::string text = fmt::format("{} {} {} ", incident.id, name(example.kind), report::headline(incident));
    append_words(text, example.responsible);
    append_words(text, example.route.sender);
    for (const std::string& prefix : incident.prefixes) {
        text += prefix + ' ';
    }
    if (example.community) {
        text += fmt::format("{} {}", to_hex(example.community->octets()), to_string(*example.community));
    }
    return text;
}

std::string search_text(const SessionStatus& session) {
    std::string text;
    append_words(text, session.sides[0].party);
    append_words(text, session.sides[1].party);
    return text;
}

enum class IncidentKey : std::uint8_t { severity, member, kind, type, routes, receivers, opened, prefixes };
constexpr std::array<std::string_view, 8> incident_keys{"severity", "member",    "kind",   "type",
                                                        "routes",   "receivers", "opened", "prefixes"};

std::weak_ordering compare_by(IncidentKey key, const Incident& a, const Incident& b) {
    switch (key) {
    case IncidentKey::severity:
        return report::worse(a, b) <=> report::worse(b, a);
    case IncidentKey::member:
        return compare_parties(a.example->responsible, b.example->responsible);
    case IncidentKey::kind:
        return name(a.example->kind) <=> name(b.example->kind);
    case IncidentKey::type:
        return a.type <=> b.type;
    case IncidentKey::routes:
        return a.routes <=> b.routes;
    case IncidentKey::receivers:
        return a.current_receiver_count <=> b.current_receiver_count;
    case IncidentKey::opened:
        return a.opened <=> b.opened;
    case IncidentKey::prefixes:
        return a.prefix_count <=> b.prefix_count;
    }
    return std::weak_ordering::equivalent;
}

enum class SessionKey : std::uint8_t { updates, member, peer, losses, routes, last_seen };
constexpr std::array<std::string_view, 6> session_keys{"updates", "member", "peer",
                                                       "losses",  "routes", "last_seen"};

std::weak_ordering compare_by(SessionKey key, const SessionStatus& a, const SessionStatus& b) {
    const auto by_sum = [&](auto field) {
        return std::uint64_t{a.sides[0].*field} + a.sides[1].*field <=>
               std::uint64_t{b.sides[0].*field} + b.sides[1].*field;
    };
    switch (key) {
    case SessionKey::updates:
        return by_sum(&SessionStatus::Side::updates);
    case SessionKey::member:
        return compare_parties(a.sides[0].party, b.sides[0].party);
    case SessionKey::peer:
        return compare_parties(a.sides[1].party, b.sides[1].party);
    case SessionKey::losses:
        return by_sum(&SessionStatus::Side::losses);
    case SessionKey::routes:
        return by_sum(&SessionStatus::Side::routes);
    case SessionKey::last_seen:
        return a.last_seen <=> b.last_seen;
    }
    return std::weak_ordering::equivalent;
}

/// Applies `q` and `prefix` to incidents.
class IncidentSearch {
public:
    enum class Result : std::uint8_t { found, absent, unknown };
    /// Each takes a pass over all routes. Later words are sought only in what an incident lists.
    static constexpr std::size_t most_words_in_routes = 4;

    IncidentSearch(const ListQuery& query, events::RouteReader* routes) : query_(query) {
        const events::RouteFilter::Match match = query.match();
        if (const auto prefix = query.prefix()) {
            by_prefix_.emplace(routes, *prefix, match);
        }
        for (const IpPrefix& prefix : query.searched_prefixes()) {
            by_words_.emplace_back(by_words_.size() < most_words_in_routes ? routes : nullptr, prefix,
                                   events::RouteFilter::Match::any);
        }
    }

    [[nodiscard]] bool asks_for_prefix() const noexcept { return by_prefix_ || !by_words_.empty(); }

    [[nodiscard]] Result result(const Incident& incident) const {
        // The last word is the likeliest not to have been sought among the routes.
        const bool may_miss = !by_words_.empty() ? by_words_.back().may_miss(incident)
                                                 : by_prefix_ && by_prefix_->may_miss(incident);
        return fits(incident, false)              ? Result::found
               : may_miss && fits(incident, true) ? Result::unknown
                                                  : Result::absent;
    }

    [[nodiscard]] report::Json row(const Incident& incident) const {
        report::Json json = report::incident_json(incident);
        if (by_prefix_) {
            json["matching_routes"] = by_prefix_->routes_now(incident);
        }
        return json;
    }

private:
    [[nodiscard]] bool fits(const Incident& incident, bool has_every_prefix) const {
        if (by_prefix_ && !has_every_prefix && !by_prefix_->finds(incident)) {
            return false;
        }
        std::string text = query_.searching() ? search_text(incident) : "";
        for (const PrefixSearch& search : by_words_) {
            text += has_every_prefix || search.finds(incident) ? ' ' + to_string(search.prefix()) : "";
        }
        return query_.matches(text);
    }

    const ListQuery& query_;
    std::optional<PrefixSearch> by_prefix_;
    std::vector<PrefixSearch> by_words_;
};

/// Who has a prefix now is worth an answer even while the store fails.
report::KnownIncidents incidents_to_search(const events::Status& status, report::History* history) {
    if (history == nullptr) {
        const auto resolved = std::ranges::count_if(
            status.incidents, [](const Incident& incident) { return incident.resolved.has_value(); });
        return {status.incidents, std::cmp_less(resolved, events::Status::most_resolved)};
    }
    try {
        return report::known_incidents(status.incidents, history, {});
    } catch (const report::HistoryFailure&) {
        return {status.incidents, false};
    }
}

report::Json incident_list(const events::Status& status, report::History* history, const Query& parameters,
                           events::RouteReader* routes) {
    constexpr std::array<std::string_view, 2> states{"open", "resolved"};
    const ListQuery query{parameters,
                          {"state", "severity", "kind", "member", "from", "to", "prefix", "match"}};
    const auto state = query.choice("state", states);
    const auto severity = query.choice("severity", policy::severity_names);
    const auto kind = query.choice("kind", policy::kind_names);
    const ListQuery::Order order = query.order(incident_keys);

    const auto from = query.time("from", policy::Day::start);
    const auto to = query.time("to", policy::Day::end);
    const report::History::Filter filter{from.value_or(Time::min()), to.value_or(Time::max()),
                                         query.member("member")};
    const IncidentSearch search{query, status.is_tap() ? nullptr : routes};
    const bool filtered = from || to || filter.member;
    const bool narrowed = filtered || (search.asks_for_prefix() && state != 0);
    const report::KnownIncidents known =
        filtered   ? report::known_incidents(status.incidents, state == 0 ? nullptr : history, filter)
        : narrowed ? incidents_to_search(status, history)
                   : report::KnownIncidents{};

    std::vector<const Incident*> rows;
    std::size_t unsearched = 0;
    for (const Incident& incident : narrowed ? known.incidents : status.incidents) {
        if (admits(state, incident.resolved.has_value()) && admits(severity, incident.example->severity) &&
            admits(kind, incident.example->kind)) {
            const IncidentSearch::Result result = search.result(incident);
            unsearched += result == IncidentSearch::Result::unknown ? 1 : 0;
            if (result == IncidentSearch::Result::found) {
                rows.push_back(&incident);
            }
        }
    }
    const auto less = [order](const Incident* a, const Incident* b) {
        const auto sign = compare_by(static_cast<IncidentKey>(order.key), *a, *b);
        return std::is_eq(sign) ? report::worse(*a, *b) : std::is_gt(sign) == order.descending;
    };
    report::Json page = query.page("incidents", std::move(rows), less,
                                   [&search](const Incident& incident) { return search.row(incident); });
    page["complete"] = known.complete;
    if (search.asks_for_prefix()) {
        page["unsearched"] = unsearched;
    }
    if (filter.member) {
        const report::MemberSight sight = report::sight_of(*filter.member, status);
        page["member"] = {{"heard", sight.heard || !known.incidents.empty()},
                          {"sessions", sight.sessions.size()},
                          {"covered", sight.covered}};
    }
    return page;
}

report::Json session_list(const events::Status& status, const Query& parameters) {
    const ListQuery query{parameters, {"type"}};
    const auto type = query.choice("type", policy::session_type_names);
    const ListQuery::Order order = query.order(session_keys);

    std::vector<const SessionStatus*> rows;
    if (status.sessions) {
        for (const SessionStatus& session : *status.sessions) {
            if ((!type || (session.type && admits(type, *session.type))) &&
                (!query.searching() || query.matches(search_text(session)))) {
                rows.push_back(&session);
            }
        }
    }
    const auto less = [order](const SessionStatus* a, const SessionStatus* b) {
        const auto sign = compare_by(static_cast<SessionKey>(order.key), *a, *b);
        return std::is_eq(sign) ? report::by_endpoints(*a, *b) : std::is_gt(sign) == order.descending;
    };
    return query.page("sessions", std::move(rows), less, report::session_json);
}

}  // namespace

report::Json status_body(const events::Status& status, const std::optional<store::StoreStatus>& store) {
    report::Json body{{"version", ECTAP_VERSION}, {"live", status.live}, {"inputs", status.inputs}};
    body.update(report::summary_json(status));
    std::array<std::uint64_t, policy::severity_names.size()> open{};
    for (const Incident& incident : status.incidents) {
        open[static_cast<std::size_t>(incident.example->severity)] += incident.resolved ? 0 : 1;
    }
    for (std::size_t severity = 0; severity < open.size(); ++severity) {
        body["incidents_open_by_severity"][std::string{policy::severity_names[severity]}] = open[severity];
    }
    body.update(report::exceptions_json(status));
    body["reloads"] = status.reloads;
    body["reload_failures"] = status.reload_failures;
    body["reload_error"] = report::or_null(status.reload_error);
    body["reload_warning"] = report::or_null(status.reload_warning);
    body["failing_outputs"] = status.failing_outputs;
    body["store_lag_seconds"] =
        store ? report::Json(std::chrono::duration<double>{store->lag}.count()) : report::Json{};
    body["workers"] = !status.live ? report::Json::array()
                                   : report::array_of(status.workers, [](const events::WorkerStatus& worker) {
                                         return report::Json{{"core", worker.core},
                                                             {"packets", worker.packets},
                                                             {"last_poll", to_string(worker.last_poll)},
                                                             {"ring_fill", worker.ring_fill}};
                                     });
    body["history"] = report::array_of(status.history, [](const RateSample& sample) {
        return report::Json{{"time", to_string(sample.time)},
                            {"packets", sample.packets},
                            {"updates", sample.updates},
                            {"findings", sample.findings}};
    });
    return body;
}

report::Json incident_body(const Incident& incident, const policy::Policy& policy) {
    const events::Finding& example = *incident.example;
    const notice::Note note = notice::member_note(incident, policy.contents().note);
    report::Json body = report::incident_json(incident);
    body["community"] = example.community
                            ? report::decoded_community_json(*example.community, example.community_name)
                            : report::Json{};
    body["note"] = {{"subject", note.subject}, {"body", note.body}};
    body["exception_toml"] = notice::exception_toml(incident);
    return body;
}

ApiResponse api_status(const events::Status& status, const std::optional<store::StoreStatus>& store) {
    return {200, report::dump_line(status_body(status, store))};
}

ApiResponse api_incidents(const events::Status& status, report::History* history, const Query& query,
                          events::RouteReader* routes) {
    return {200, report::dump_line(incident_list(status, history, query, routes))};
}

ApiResponse api_sessions(const events::Status& status, const Query& query) {
    return {200, report::dump_line(session_list(status, query))};
}

ApiResponse api_incident(const events::Status& status, report::History* history, std::string_view id) {
    const auto incident = find_incident(status, history, id);
    if (!incident) {
        return api_error(404, "no such incident");
    }
    auto covering = report::acknowledgements_of(incident->member(), status);
    std::erase_if(covering, [&incident](const events::Acknowledgement* each) {
        return incident->resolved ||
               (!each->subject.incident.empty() && each->subject.incident != incident->id);
    });
    report::Json body = incident_body(*incident, *status.policy);
    body["acknowledgements"] = report::array_of(covering, report::acknowledgement_json);
    return {200, report::dump_line(body)};
}

ApiResponse api_error(int status, std::string_view message) {
    return {status, report::dump_line({{"error", message}})};
}

std::optional<Incident> find_incident(const events::Status& status, report::History* history,
                                      std::string_view id) {
    const auto found = std::ranges::find(status.incidents, id, &Incident::id);
    return found != status.incidents.end() ? *found
           : history != nullptr            ? history->incident(id)
                                           : std::nullopt;
}

}  // namespace ectap::http
