#include "web/member_report.hpp"

#include <fmt/format.h>

#include "accept/acceptance.hpp"
#include "accept/result_output.hpp"
#include "notice/member_mail.hpp"
#include "report/assessment.hpp"
#include "report/condition_text.hpp"
#include "report/history.hpp"
#include "report/member_sight.hpp"
#include "report/route_list.hpp"
#include "report/wording.hpp"
#include "web/html_writer.hpp"

namespace ectap::web {
namespace {

using events::Incident;
using report::party_text;

constexpr std::size_t most_faults_shown = 50;
constexpr std::size_t most_routes_shown = 500;
constexpr std::size_t largest_mail_held = 16U << 20U;

// An exception's reason and an acknowledgement's comment are the operator's own, so they stay out.
void write_fault(HtmlWriter& html, const events::Finding& example, const std::string& extent,
                 const std::vector<std::string>& prefixes) {
    const events::Sighting& route = example.route;
    html.subheading(accept::fault_text(example));
    html.facts({{"Severity", fmt::format("{}{}", name(example.severity),
                                         example.exception ? ", but the exchange has accepted it" : "")},
                {"Community", example.community ? report::value_text(*example.community) : ""},
                {"Extent", extent},
                {"Example", route.prefix.empty() ? "" : report::route_text(route)},
                {"Came from", example.source ? party_text(example.source->sender) : ""},
                {"Sent by", party_text(route.sender)},
                {"Sent to", party_text(route.receiver)},
                {"First prefixes",
                 prefixes.size() > 1 ? printable(fmt::format("{}", fmt::join(prefixes, ", "))) : ""},
                {"Why", printable(example.reason)},
                {"Reference", printable(example.reference)}});
}

/// `write(const Item&)` is called for the first few.
template <class Item, class Write>
void write_faults(HtmlWriter& html, const std::vector<Item>& items, Write write) {
    if (items.empty()) {
        return;
    }
    html.heading("Findings");
    std::ranges::for_each(std::span{items}.first(std::min(items.size(), most_faults_shown)), write);
    if (items.size() > most_faults_shown) {
        html.paragraph(fmt::format("{} of lesser weight are left out.",
                                   report::grouped(items.size() - most_faults_shown)));
    }
}

void write_routes(HtmlWriter& html, const events::MemberKey& member, events::RouteReader& routes) {
    const events::RouteFilter filter{.member = member};
    const report::BestMatches best = report::first_matches(routes, filter, most_routes_shown);
    std::vector<HtmlWriter::Row> rows;
    report::for_each_route(routes, filter, best.matches, [&](const events::FoundRoute& route) {
        const events::RouteCircumstances& circumstances = *route.circumstances;
        std::vector<std::string> verdicts;
        for (const events::RouteFinding& finding : circumstances.findings) {
            if (events::MemberKey::of(finding.responsible.asn, finding.kind,
                                      circumstances.sender.endpoint.ip) == member) {
                verdicts.push_back(
                    fmt::format("{}{}{}", finding.excepted ? "accepted " : "", name(finding.kind),
                                finding.community ? " of " + report::value_text(*finding.community) : ""));
            }
        }
        rows.push_back({printable(route.prefix), printable(route.as_path.value_or("")),
                        to_string(circumstances.sender.endpoint.ip),
                        fmt::format("{}{}", fmt::join(verdicts, ", "),
                                    circumstances.confirmed ? "" : " (unconfirmed)")});
    });
    html.table("Routes that have a finding now", {"Prefix", "AS path", "Sent by", "Finding"}, rows);
    if (best.entries > best.matches.size()) {
        html.paragraph(fmt::format("These are the first {} of {}.", report::grouped(best.matches.size()),
                                   report::grouped(best.entries)));
    }
}

void write_remarks(HtmlWriter& html, const std::vector<accept::Remark>& remarks) {
    std::vector<std::string> texts;
    std::ranges::transform(remarks, std::back_inserter(texts), accept::remark_text);
    html.list("Remarks, which break no rule", texts);
}

/// Nothing if the member has no such incident that is certainly its own.
void write_note(HtmlWriter& html, const report::Member& member, const events::Status& status,
                events::RouteReader& routes, notice::About about) {
    const notice::Note note = notice::member_note(member, status, about);
    if (note.body.empty()) {
        return;
    }
    html.heading("Our note");
    html.preformatted(note.body);
    if (const std::string mail = notice::member_mail(member, status, routes, about);
        mail.size() <= largest_mail_held) {
        html.download("note.eml", "message/rfc822", mail, "The note with its attachments, as a mail");
    } else {
        html.paragraph("Its attachments are too large for this file; ask the exchange for them.");
    }
}

std::string finish_report(HtmlWriter&& html, const events::Status& status) {
    const std::string period = status.started && status.now
                                   ? fmt::format(", from {} to {}", report::time_text(*status.started),
                                                 report::time_text(*status.now))
                                   : "";
    return std::move(html).finish(
        fmt::format("ectap {} watched the exchange's LAN for extended communities that should stop at an AS "
                    "boundary{}.",
                    ECTAP_VERSION, period));
}

/// As they concern this member. The advice on a blind spot may name others.
std::vector<std::string> limits_of(const report::MemberSight& sight, const events::Status& status) {
    std::vector<std::string> limits{"Routes that the member has not announced yet."};
    if (sight.covered < sight.sessions.size()) {
        limits.push_back(fmt::format("Earlier routes on {} that the tap has not seen whole.",
                                     report::quantity(sight.sessions.size() - sight.covered, "session")));
    }
    for (const report::BlindSpot& spot : report::blind_spots(status)) {
        if (spot.current) {
            limits.push_back(fmt::format("What the tap may have missed ({}).", spot.meaning));
        }
    }
    return limits;
}

void write_standing(HtmlWriter& html, const report::Member* at_fault, const report::MemberSight& sight,
                    bool has_blind_spot) {
    if (at_fault != nullptr && at_fault->open()) {
        const auto open =
            std::ranges::count_if(at_fault->incidents, [](const Incident* each) { return !each->resolved; });
        const events::Finding& worst = *at_fault->worst().example;
        html.verdict(worst.severity == policy::Severity::error ? "error" : "warning",
                     report::quantity(static_cast<std::uint64_t>(open), "open incident"),
                     report::headline(at_fault->worst()) + '.');
    } else if (sight.sessions.empty()) {
        html.verdict("warning", sight.heard ? "No session" : "Never heard",
                     "The tap sees no session of this member, so it knows nothing of its routes.");
    } else if (sight.covered < sight.sessions.size() || has_blind_spot) {
        html.verdict("warning", "No open incident",
                     "The tap has not seen everything, so there may be a fault.");
    } else {
        html.verdict("good", "No open incident",
                     fmt::format("The tap has seen its whole table on {}.",
                                 report::quantity(sight.covered, "session")));
    }
}

}  // namespace

std::string member_report(const events::MemberKey& member, std::span<const Incident> incidents,
                          const events::Status& status, events::RouteReader& routes) {
    const report::MemberSight sight = report::sight_of(member, status);
    const std::vector<report::Member> at_fault = report::members_of(incidents, status);
    HtmlWriter html{
        "Report on " +
        party_text(
            {{member.router}, member.asn, std::string{status.policy->name_of(member.router, member.asn)}})};
    write_standing(html, at_fault.empty() ? nullptr : &at_fault.front(), sight,
                   std::ranges::any_of(report::blind_spots(status), &report::BlindSpot::current));
    for (const report::Member& each : at_fault) {
        const std::optional<report::Condition> condition = each.standing.condition;
        html.facts({{"Condition", condition ? report::condition_words(name(*condition)) : ""},
                    {"Why", report::condition_text(each, status)}});
    }
    std::vector<HtmlWriter::Row> sessions;
    sessions.reserve(sight.sessions.size());
    for (const auto& [own, peer] : sight.sessions) {
        sessions.push_back({to_string(own->party.endpoint.ip), party_text(peer->party),
                            report::grouped(own->updates), own->covered ? "seen whole" : "not seen whole"});
    }
    html.table("Sessions", {"From", "To", "UPDATEs", "State"}, sessions);
    for (const report::Member& each : at_fault) {
        write_faults(html, each.incidents, [&html](const Incident* incident) {
            write_fault(
                html, *incident->example,
                incident->resolved     ? fmt::format("It ended at {} ({}).",
                                                     report::time_text(*incident->resolved), incident->resolution)
                : incident->is_quiet() ? "It is flapping, and no peer has it just now."
                                       : fmt::format("{}, since {}",
                                                     report::reach_text(incident->prefix_count,
                                                                        incident->current_receiver_count),
                                                     report::time_text(incident->opened)),
                incident->prefixes);
        });
        write_note(html, each, status, routes, notice::About::open);
    }
    write_routes(html, member, routes);
    write_remarks(html, accept::remarks_on(member, status));
    html.list("What this report does not show", limits_of(sight, status));
    return finish_report(std::move(html), status);
}

std::string member_report(const accept::Result& result, const events::Status& status,
                          events::RouteReader& routes) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, accept::outcome_names.size()>
        verdicts{{{"good", "Pass"}, {"error", "Fail"}, {"warning", "Inconclusive"}}};
    const events::MemberKey member{result.member.asn};
    HtmlWriter html{"Acceptance test of " + party_text(result.member)};
    const auto& [tone, word] = verdicts.at(static_cast<std::size_t>(result.outcome));
    html.verdict(tone, word, accept::conclusion_text(result));

    std::vector<HtmlWriter::Row> rows;
    std::ranges::transform(result.sessions, std::back_inserter(rows), [](const accept::Session& session) {
        return HtmlWriter::Row{to_string(session.member.endpoint.ip), party_text(session.peer),
                               report::grouped(session.updates), accept::session_text(session)};
    });
    html.table("Sessions", {"From", "To", "UPDATEs", "State"}, std::exchange(rows, {}));
    std::ranges::transform(result.families, std::back_inserter(rows), [](const accept::FamilyCount& each) {
        return HtmlWriter::Row{to_string(each.family), report::grouped(each.prefixes)};
    });
    html.table("Prefixes examined", {"Family", "Prefixes"}, rows);
    write_faults(html, result.faults, [&html](const accept::Fault& fault) {
        write_fault(html, fault.example, report::quantity(fault.findings, "finding"), fault.prefixes);
    });
    const report::KnownIncidents own = report::known_incidents(status.incidents, nullptr, {.member = member});
    for (const report::Member& each : report::members_of(own.incidents, status)) {
        // A member fails even if the route, or its session, has gone by the end of the test.
        if (result.outcome == accept::Outcome::fail) {
            write_note(html, each, status, routes, notice::About::open_and_ended);
        }
    }
    write_routes(html, member, routes);
    write_remarks(html, result.remarks);
    std::vector<std::string> reasons;
    std::ranges::transform(result.reasons, std::back_inserter(reasons), &accept::Reason::text);
    html.list("What the test could not see", reasons);
    html.list("What this pass does not show", result.not_shown);
    return finish_report(std::move(html), status);
}

}  // namespace ectap::web
