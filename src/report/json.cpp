#include "report/json.hpp"

#include "report/assessment.hpp"
#include "report/formatter.hpp"
#include "report/json_values.hpp"
#include "report/refresh_commands.hpp"
#include "report/taps.hpp"
#include "report/wording.hpp"

namespace ectap::report {
namespace {

Json incident_type_json(const events::Incident& incident) {
    if (!incident.type) {
        return nullptr;
    }
    return object_of({{"attribute", static_cast<unsigned>(incident.type->attribute)},
                      {"code", incident.example->community ? Json(code_text(*incident.type)) : Json{}},
                      {"name", or_null(incident.example->community_name)}});
}

Json type_count_json(const events::TypeCount& entry) {
    return {{"attribute", static_cast<unsigned>(entry.type.attribute)},
            {"code", code_text(entry.type)},
            {"name", or_null(entry.name)},
            {"transitive", transitive(entry.type)},
            {"count", entry.count}};
}

Json blind_spot_json(const BlindSpot& spot) {
    return {{"name", spot.name},
            {"count", spot.count ? Json(*spot.count) : Json{}},
            {"current", spot.current},
            {"meaning", spot.meaning},
            {"advice", spot.advice}};
}

Json server_coverage_json(const events::ServerCoverage& server) {
    const auto counts = [](const events::ServerCoverage::Counts& by_state) {
        const auto& [covered, asked, not_asked] = by_state;
        return Json{{"covered", covered}, {"asked", asked}, {"not_asked", not_asked}};
    };
    const auto state = [](std::optional<events::CoverageState> value) {
        return value ? Json(events::coverage_state_names[static_cast<std::size_t>(*value)]) : Json{};
    };
    Json json = party_json(server.server);
    json["inward"] = counts(server.inward);
    json["outward"] = counts(server.outward);
    json["session_count"] = server.session_count;
    json["sessions"] = array_of(server.sessions, [&state](const events::ServerCoverage::Session& session) {
        Json row = party_json(session.client);
        row["inward"] = state(session.inward);
        row["outward"] = state(session.outward);
        return row;
    });
    return json;
}

Json coverage_json(const events::Coverage& coverage, bool live) {
    const auto share = [](const events::Coverage::Share& part) {
        return Json{{"directions", part.directions}, {"covered", part.covered}};
    };
    std::vector<IpAddress> clients;
    clients.reserve(coverage.uncovered.size());
    for (const events::Party& client : coverage.uncovered) {
        clients.push_back(client.endpoint.ip);
    }
    const auto command_json = [](const RefreshCommand& refresh) {
        return Json{
            {"daemon", refresh.daemon}, {"command", refresh.command}, {"caveat", or_null(refresh.caveat)}};
    };
    Json json = share(coverage.all);
    json.update({{"to_route_servers", share(coverage.to_route_servers)},
                 {"uncovered_count", coverage.uncovered_count},
                 {"uncovered", array_of(coverage.uncovered, party_json)},
                 {"unheard_count", coverage.unheard_count},
                 {"unheard", array_of(coverage.unheard, party_json)},
                 {"refresh", live && !clients.empty() ? array_of(refresh_commands(clients), command_json)
                                                      : Json::array()}});
    json["route_server_count"] = coverage.server_count;
    json["route_servers"] = array_of(coverage.servers, server_coverage_json);
    return json;
}

Json port_json(const PortStatus& port) {
    return {{"name", port.name},
            {"driver", or_null(port.driver)},
            {"link_up", port.link_up},
            {"speed_mbps", port.speed_mbps == 0 ? Json{} : Json(port.speed_mbps)},
            {"link_changes", port.link_changes},
            {"packets", port.packets},
            {"missed", port.missed},
            {"errors", port.errors},
            {"no_buffer", port.no_buffer},
            {"kernel_drops", port.kernel_drops}};
}

Json side_json(const events::SessionStatus::Side& side) {
    Json json = party_json(side.party);
    json["port"] = side.party.endpoint.port == 0 ? Json{} : Json(side.party.endpoint.port);
    json["route_server"] = side.route_server;
    json["updates"] = side.updates;
    json["losses"] = side.losses;
    json["routes"] = side.routes;
    json["covered"] = side.covered;
    json["asked"] = side.asked;
    return json;
}

std::string_view change_name(events::IncidentChange change) {
    constexpr std::array<std::string_view, 7> names{"restored", "opened",   "proven",    "regraded",
                                                    "counted",  "resolved", "still-open"};
    static_assert(static_cast<std::size_t>(events::IncidentChange::still_open) + 1 == names.size());
    return names[static_cast<std::size_t>(change)];
}

class JsonFormatter final : public Formatter {
public:
    void ready(std::string& out) override { out += dump_line({{"event", "ready"}}); }

    void finding(std::string& out, const events::Finding& finding) override {
        append_finding_line(out, finding);
    }

    void incident(std::string& out, const events::Incident& incident,
                  events::IncidentChange change) override {
        if (change != events::IncidentChange::proven && change != events::IncidentChange::regraded &&
            change != events::IncidentChange::counted) {
            out += dump_line(incident_event(incident, change));
        }
    }

    void dropped(std::string& out, std::uint64_t lines) override {
        out += dump_line({{"event", "dropped"}, {"lines", lines}});
    }

    void summary(std::string& out, const events::Status& status, std::uint64_t dropped_lines) override {
        Json event{{"event", "summary"}};
        event.update(summary_json(status));
        event["dropped_lines"] = dropped_lines;
        out += dump_line(event);
    }
};

}  // namespace

std::unique_ptr<Formatter> make_json_formatter() { return std::make_unique<JsonFormatter>(); }

Json party_json(const events::Party& party) {
    return object_of({{"ip", party.endpoint.ip.known() ? Json(to_string(party.endpoint.ip)) : Json{}},
                      {"asn", party.asn == Asn::unknown ? Json{} : Json(number(party.asn))},
                      {"name", or_null(party.name)}});
}

Json session_json(const events::SessionStatus& session) {
    return {{"sides", array_of(session.sides, side_json)},
            {"type", session.type ? Json(name(*session.type)) : Json{}},
            {"session_facts", name(session.facts)},
            {"first_seen", to_string(session.first_seen)},
            {"last_seen", to_string(session.last_seen)}};
}

Json acknowledgement_json(const events::Acknowledgement* acknowledgement) {
    if (acknowledgement == nullptr) {
        return nullptr;
    }
    return {{"of", acknowledgement->subject.incident.empty() ? "member" : "incident"},
            {"incident", or_null(acknowledgement->subject.incident)},
            {"comment", acknowledgement->comment},
            {"made", to_string(acknowledgement->made)},
            {"until", to_string(acknowledgement->until)}};
}

Json incident_json_without_example(const events::Incident& incident) {
    const events::Finding& example = *incident.example;
    return object_of({{"id", incident.id},
                      {"state", incident.resolved ? "resolved" : "open"},
                      {"kind", name(example.kind)},
                      {"evidence", or_null(name(example.evidence))},
                      {"cause", or_null(name(example.cause))},
                      {"severity", name(example.severity)},
                      {"headline", headline(incident)},
                      {"sender", party_json(example.route.sender)},
                      {"responsible", party_json(example.responsible)},
                      {"responsible_certain", example.responsible_certain},
                      {"type", incident_type_json(incident)},
                      {"rule", or_null(example.rule)},
                      {"opened", to_string(incident.opened)},
                      {"updated", to_string(incident.updated)},
                      {"resolved", or_null(incident.resolved)},
                      {"resolution", or_null(incident.resolution)},
                      {"flaps", incident.flaps},
                      {"flapping", incident.flapping},
                      {"confirmed", incident.resolved ? Json{} : Json(incident.confirmed)},
                      {"routes", incident.routes},
                      {"peak_routes", incident.peak_routes},
                      {"findings", incident.findings},
                      {"receiver_count", incident.receiver_count},
                      {"receivers", array_of(incident.receivers, party_json)},
                      {"prefixes", incident.prefixes},
                      {"prefix_count", incident.prefix_count},
                      {"peak_prefix_count", incident.peak_prefix_count},
                      {"current_receiver_count", incident.current_receiver_count},
                      {"community_only_updates", incident.community_only_updates},
                      {"acknowledgement",
                       acknowledgement_json(incident.resolved ? nullptr : incident.acknowledgement.get())}},
                     1);
}

Json incident_json(const events::Incident& incident) {
    Json whole = incident_json_without_example(incident);
    whole["example"] = finding_json(*incident.example);
    whole["example"]["incident"] = incident.id;
    return whole;
}

Json incident_event(const events::Incident& incident, events::IncidentChange change) {
    Json event{{"event", "incident"}, {"change", change_name(change)}};
    event.update(incident_json(incident));
    return event;
}

Json summary_json(const events::Status& status) {
    Json summary = Json::object();
    for (const CountInfo& info : count_table()) {
        summary[std::string{info.name}] = status.totals[info.count];
    }
    summary["sessions_followed"] = status.sessions_followed;
    summary["remembered_routes"] = status.remembered_routes;
    summary["incidents_open"] = status.incidents_open;
    summary["incidents_resolved"] = status.incidents_resolved;
    summary["started"] = or_null(status.started);
    summary["time"] = or_null(status.now);
    summary["last_message"] = or_null(status.last_message);
    Json by_kind = Json::object();
    for (std::size_t kind = 0; kind < policy::kind_names.size(); ++kind) {
        by_kind[std::string{policy::kind_names[kind]}] = status.findings_by_kind[kind];
    }
    summary["findings_by_kind"] = std::move(by_kind);
    summary["types"] = array_of(status.types, type_count_json);
    summary["blind_spots"] = array_of(blind_spots(status), blind_spot_json);
    summary["coverage"] = coverage_json(status.coverage, status.live);
    summary["broker"] = broker_json(status);
    summary["taps"] = taps_json(status);
    summary["ports"] = array_of(status.ports, port_json);
    return summary;
}

std::string dump_line(const Json& value) {
    return value.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace ectap::report
