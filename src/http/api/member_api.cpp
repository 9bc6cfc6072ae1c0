// The API's answers about members.
#include <fmt/core.h>

#include "base/error.hpp"
#include "http/api/bodies.hpp"
#include "http/api/listing.hpp"
#include "notice/member_mail.hpp"
#include "report/json_values.hpp"
#include "report/timeline.hpp"
#include "report/wording.hpp"

namespace ectap::http {
namespace {

// src/web/report_lists.js sorts a report's members in the same way.
enum class MemberOrder : std::uint8_t { severity, member, prefixes, receivers, opened };
constexpr std::array<std::string_view, 5> member_orders{"severity", "member", "prefixes", "receivers",
                                                        "opened"};

std::weak_ordering compare_by(MemberOrder key, const report::Member& a, const report::Member& b,
                              const events::Status& status) {
    switch (key) {
    case MemberOrder::severity:
        return &b <=> &a;  // They stand worst first.
    case MemberOrder::member:
        return compare_parties(a.party, b.party);
    case MemberOrder::prefixes:
        return a.reach(status).prefix_count <=> b.reach(status).prefix_count;
    case MemberOrder::receivers:
        return a.reach(status).receiver_count <=> b.reach(status).receiver_count;
    case MemberOrder::opened:
        return a.opened() <=> b.opened();
    }
    return std::weak_ordering::equivalent;
}

/// Calls `answer(member)` with all that is known of the member, or refuses.
template <class Answer>
ApiResponse with_member(const events::Status& status, report::History* history, std::string_view name,
                        Answer answer) {
    const auto key = events::MemberKey::parse(name);
    const report::KnownIncidents known =
        key ? report::known_incidents(status.incidents, history, {.member = key}) : report::KnownIncidents{};
    if (known.incidents.empty()) {
        return api_error(404, "no incident of this member is known");
    }
    return answer(report::members_of(known.incidents, status).front());
}

}  // namespace

std::string member_words(const report::Member& member) {
    std::string text;
    append_words(text, member.party);
    for (const events::Incident* incident : member.incidents) {
        const events::Finding& example = *incident->example;
        append_words(text, {example.responsible.endpoint});
        text +=
            fmt::format("{} {} {} ", incident->id, name(example.kind), report::short_subject_text(*incident));
    }
    return text;
}

report::Json member_view(const report::Member& member, const events::Status& status,
                         report::History* history) {
    const auto ended =
        history != nullptr ? history->acknowledgements(member.key) : std::vector<events::Acknowledgement>{};
    const notice::Note note = notice::member_note(member, status);
    report::Json body = report::member_json(member, status);
    report::add_timeline(body, member, status, ended);
    body["note"] = {{"subject", note.subject}, {"body", note.body}};
    body["note"]["from"] = report::or_null(status.policy->contents().email);
    return body;
}

ApiResponse api_members(const events::Status& status, const Query& parameters) {
    constexpr std::array<std::string_view, 3> states{"open", "resolved", "all"};
    const ListQuery query{parameters, {"state", "severity", "at_fault", "condition"}};
    const auto severity = query.choice("severity", policy::severity_names);
    const auto at_fault = query.choice("at_fault", std::array<std::string_view, 2>{"false", "true"});
    const auto condition = query.choice("condition", report::condition_names);
    // Whoever asks who is fixed does not mean only those with an open incident.
    const std::string_view state =
        states.at(query.choice("state", states).value_or(at_fault || condition ? 2 : 0));
    const ListQuery::Order order = query.order(member_orders);

    const std::vector<report::Member> members = report::members_of(status.incidents, status);
    std::vector<const report::Member*> rows;
    for (const report::Member& member : members) {
        if ((state == "all" || member.open() == (state == "open")) &&
            admits(severity, member.worst().example->severity) && admits(at_fault, member.at_fault()) &&
            (!condition || (member.standing.condition && admits(condition, *member.standing.condition))) &&
            (!query.searching() || query.matches(member_words(member)))) {
            rows.push_back(&member);
        }
    }
    const auto less = [&](const report::Member* a, const report::Member* b) {
        const auto sign = compare_by(static_cast<MemberOrder>(order.key), *a, *b, status);
        return std::is_eq(sign) ? a < b : std::is_gt(sign) == order.descending;
    };
    return {200, report::dump_line(
                     query.page("members", std::move(rows), less, [&status](const report::Member& member) {
                         return report::member_json(member, status);
                     }))};
}

ApiResponse api_member(const events::Status& status, report::History* history, std::string_view name) {
    return with_member(status, history, name, [&](const report::Member& member) {
        return ApiResponse{200, report::dump_line(member_view(member, status, history))};
    });
}

ApiResponse api_member_mail(const events::Status& status, events::RouteReader& routes,
                            std::string_view name) {
    return with_member(status, nullptr, name, [&](const report::Member& member) {
        std::string mail = notice::member_mail(member, status, routes);
        return mail.empty() ? api_error(404,
                                        "the member has no open incident that reaches a peer and for which "
                                        "it is certainly responsible")
                            : ApiResponse{200, std::move(mail)};
    });
}

}  // namespace ectap::http
