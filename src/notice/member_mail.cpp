#include "notice/member_mail.hpp"

#include <fmt/format.h>

#include "census/remarks.hpp"
#include "explain/evidence/evidence.hpp"
#include "notice/dialect.hpp"
#include "notice/export_policy.hpp"
#include "notice/note_text.hpp"
#include "notice/route_attachment.hpp"
#include "report/condition_text.hpp"
#include "report/wording.hpp"

namespace ectap::notice {
namespace {

using events::Incident;
using events::Kind;

constexpr std::size_t most_described = 12;

struct Faults {
    std::vector<Fault> own;
    Fault relayed;
    std::size_t left_out = 0;
    /// Those whose types an export policy should remove, whether or not the note has room for them.
    std::vector<const Incident*> unwanted;
    OtherCommunities others;
    bool has_routes = false;
};

Faults faults_of(const report::Member& member, const events::Status& status, About about) {
    Faults faults;
    for (const Incident* incident : member.incidents) {
        const events::Finding& example = *incident->example;
        const bool is_past = about == About::open || incident->resolution == events::resolution::revised;
        if ((incident->resolved && is_past) || !can_be_told(*incident)) {
            continue;
        }
        // The others ask the member to look into a value, and may be of a type that it needs.
        if (example.community && (example.kind == Kind::leak || example.kind == Kind::crossing ||
                                  example.kind == Kind::relayed || example.kind == Kind::rule)) {
            faults.unwanted.push_back(incident);
        }
        // The member's own come first, so a relayed one stands alone only if none of those has its type.
        if (std::ranges::any_of(faults.own, [incident](const Fault& fault) {
                return report::is_consequence(*incident, *fault.front());
            })) {
            faults.relayed.push_back(incident);
            continue;
        }
        faults.has_routes = faults.has_routes || incident->prefix_count != 0;
        const auto alike = std::ranges::find_if(faults.own, [&](const Fault& fault) {
            const events::Finding& other = *fault.front()->example;
            return other.kind == example.kind && other.rule == example.rule &&
                   fault.front()->type == incident->type;
        });
        if (alike != faults.own.end()) {
            alike->push_back(incident);
        } else if (faults.own.size() < most_described) {
            faults.own.push_back({incident});
        } else {
            ++faults.left_out;
        }
    }
    if (!faults.unwanted.empty()) {
        faults.others = other_communities(member.key, faults.unwanted, status);
    }
    return faults;
}

/// The types that the member is known to pass on, and is not suspected of attaching.
std::set<community::TypeCode> only_leaked(const Faults& faults) {
    std::set<community::TypeCode> leaked;
    std::set<community::TypeCode> crossing;
    for (const Incident* incident : faults.unwanted) {
        if (incident->example->kind != Kind::relayed) {
            (incident->example->kind == Kind::leak ? leaked : crossing)
                .insert(incident->type.value_or(community::TypeCode{}));
        }
    }
    std::erase_if(leaked, [&crossing](community::TypeCode type) { return crossing.contains(type); });
    return leaked;
}

/// Of all the member's incidents of this one's kind.
std::string reach_of(const report::Member& member, const Incident& incident, const events::Status& status) {
    const events::Reach& reach = member.reach(status, incident.example->kind);
    return incident.resolved ? report::reach_text(incident.peak_prefix_count, incident.receiver_count)
           : reach.receiver_count != 0
               ? report::reach_text(reach.prefix_count, reach.receiver_count)
               : report::reach_text(incident.prefix_count, incident.current_receiver_count);
}

std::vector<std::string> remarks_on(const report::Member& member, const Faults& faults,
                                    const events::Status& status) {
    const Incident& worst = *faults.own.front().front();
    std::vector<std::size_t> alike;
    for (std::size_t index = 0; index < faults.own.size(); ++index) {
        if (faults.own[index].front()->example->kind == worst.example->kind) {
            alike.push_back(index + 1);
        }
    }
    std::vector<std::string> remarks{
        fmt::format("Finding{} {} {} {}.{}", alike.size() == 1 ? "" : "s", fmt::join(alike, ", "),
                    alike.size() == 1 ? "concerns" : "together concern", reach_of(member, worst, status),
                    faults.left_out == 0 ? ""
                                         : fmt::format(" This note leaves out {} of lesser weight.",
                                                       report::quantity(faults.left_out, "incident")))};
    if (member.standing.condition == report::Condition::partly_fixed) {
        remarks.push_back("This is partly fixed already; thank you. " +
                          report::condition_text(member, status));
    }
    std::vector<census::TypeCounts> targets = faults.others.types;
    std::erase_if(targets, [](const auto& type) { return !census::is_plain_route_target(type.type); });
    if (!targets.empty()) {
        remarks.push_back(
            fmt::format("Whichever finding you mend, do not turn off all extended communities: you also send "
                        "route targets. {}",
                        loss_sentences(targets, faults.others.servers).front()));
    }
    return remarks;
}

std::string attachments_text(const Faults& faults, bool has_list, bool list_is_cut) {
    std::vector<std::string> captures;
    captures.reserve(faults.own.size());
    for (const Fault& fault : faults.own) {
        captures.push_back(fmt::format("{}.pcapng for finding {}", fault.front()->id, captures.size() + 1));
    }
    std::string text = fmt::format("The BGP messages are attached, and Wireshark opens them: {}.",
                                   fmt::join(captures, ", "));
    if (has_list) {
        text += list_is_cut
                    ? " The list of routes is attached too. It is too long for a mail, and is cut short."
                    : " The list of routes is attached too.";
    }
    if (!faults.unwanted.empty()) {
        text += fmt::format(
            " export-policy.txt shows how to remove these communities on {} kinds of router, and what else "
            "each "
            "way would remove.",
            dialects().size());
    }
    return text;
}

Note note_of(const report::Member& member, const Faults& faults, const events::Status& status,
             std::string attachments) {
    const std::size_t more = faults.own.size() - 1;
    return compose_note(
        {.member = member.party,
         .subject = report::headline(*faults.own.front().front()) +
                    (more == 0 ? "" : fmt::format(", and {} more", more)),
         .faults = faults.own,
         .remarks = remarks_on(member, faults, status),
         .relayed = faults.relayed,
         .relayed_reach = faults.relayed.empty() ? "" : reach_of(member, *faults.relayed.front(), status),
         .attachments = std::move(attachments)},
        status.policy->contents().note);
}

}  // namespace

Note member_note(const report::Member& member, const events::Status& status, About about) {
    const Faults faults = faults_of(member, status, about);
    return faults.own.empty()
               ? Note{}
               : note_of(member, faults, status, attachments_text(faults, faults.has_routes, false));
}

std::string member_mail(const report::Member& member, const events::Status& status,
                        events::RouteReader& routes, About about) {
    const Faults faults = faults_of(member, status, about);
    if (faults.own.empty()) {
        return {};
    }
    const bool tells_relayed = std::ranges::any_of(
        faults.own, [](const Fault& fault) { return fault.front()->example->kind == Kind::relayed; });
    RouteList list = route_list(member.key, tells_relayed, routes);
    auto [subject, body] =
        note_of(member, faults, status, attachments_text(faults, list.file.has_value(), list.cut));
    const auto emails = status.policy->contents().members.emails_of(member.key.asn);
    Mail mail{.from = status.policy->contents().email,
              .to = {emails.begin(), emails.end()},
              .subject = std::move(subject),
              .date = status.now.value_or(member.worst().updated),
              .body = std::move(body),
              .draft = true};
    if (mail.from.empty()) {
        mail.body.insert(0,
                         "[Warning: this draft has no sender, since exchange.email is not set. Choose\n"
                         "one, and delete these two lines.]\n\n");
    }
    if (!faults.unwanted.empty()) {
        std::vector<community::Community> values;
        values.reserve(faults.unwanted.size());
        for (const Incident* incident : faults.unwanted) {
            values.push_back(incident->example->community.value_or(community::Community{}));
        }
        mail.attachments.push_back({"export-policy.txt", "text/plain; charset=utf-8",
                                    export_policy_text(values, faults.others, only_leaked(faults))});
    }
    if (list.file) {
        mail.attachments.push_back(std::move(*list.file));
    }
    for (const Fault& fault : faults.own) {
        const std::vector<std::uint8_t> capture = explain::evidence_capture(*fault.front());
        mail.attachments.push_back(
            {fault.front()->id + ".pcapng", "application/x-pcapng", {capture.begin(), capture.end()}});
    }
    return to_mime(mail);
}

}  // namespace ectap::notice
