#include "notice/note_text.hpp"

#include <absl/strings/match.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <fmt/format.h>

#include "base/log.hpp"
#include "census/remarks.hpp"
#include "report/text_layout.hpp"
#include "report/wording.hpp"

namespace ectap::notice {
namespace {

using events::Incident;
using events::Kind;

constexpr std::size_t mail_width = 76;
constexpr std::size_t most_other_routers = 12;

constexpr std::string_view built_in_template = R"(Hello {member},

This is the operator of {exchange}. We check the BGP messages on our peering LAN, and found something that we ask you to look at.

{summary}

{findings}

{attachments}

Regards,
{signature}
)";

std::string deed_text(const Incident& incident) {
    const events::Finding& example = *incident.example;
    const std::string router = "Your router " + to_string(example.route.sender.endpoint.ip);
    const std::string subject = report::subject_text(incident);
    switch (example.kind) {
    case Kind::leak:
        return fmt::format("{} passes on {} from another network, though it is meant to stay inside one AS",
                           router, subject);
    case Kind::crossing:
        return fmt::format("{} sends {} to other networks, though it is meant to stay inside one AS", router,
                           subject);
    case Kind::relayed:
        return fmt::format(
            "Your routes reach other networks through a route server with {}, which is meant to stay inside "
            "one AS",
            subject);
    case Kind::malformed_attribute:
    case Kind::malformed_message:
        return fmt::format("{} sends a malformed {}", router, subject);
    case Kind::duplicate_attribute:
        return fmt::format("{} sends {} twice in one UPDATE", router, subject);
    case Kind::invalid_value:
        return fmt::format("Your routes carry an invalid value of {}", subject);
    case Kind::unassigned_type:
        return fmt::format("Your routes carry {}, which IANA has not assigned", subject);
    case Kind::rule:
        return fmt::format("Your routes carry {}, which matches our rule \"{}\"", subject,
                           printable(example.rule));
    }
    return {};
}

std::string_view boundary_harm(community::TypeCode type) {
    switch (type.attribute == community::Attribute::extended ? type.code : 0) {
    case 0x4004:
        return "It shows your peers the capacity of links behind you, and one that weights its paths by it "
               "may send you more or less traffic than you planned for.";
    case 0x4300:
        return "A peer may trust this RPKI verdict in place of its own, and each change of verdict, such as "
               "when a validator fails, makes you announce those routes again.";
    case 0x4301:
        return "A peer may let it override the usual choice of the best path, which can move your traffic.";
    case 0x4109:
        return "A peer that it does not name may drop your routes.";
    default:
        return "A peer may act on it as if its own routers had set it, and treat your routes in a way that "
               "you did not intend.";
    }
}

/// Why it matters to the member.
std::string_view harm_text(const Incident& incident) {
    const community::TypeCode type = incident.type.value_or(community::TypeCode{});
    switch (incident.example->kind) {
    case Kind::leak:
    case Kind::crossing:
    case Kind::relayed:
        return boundary_harm(type);
    case Kind::malformed_attribute:
        return "Your peers treat these routes as withdrawn, so you lose their traffic.";
    case Kind::duplicate_attribute:
        return "Older routers reset their session with you on such an UPDATE.";
    case Kind::malformed_message:
        return "Your peers may drop your routes or reset the session.";
    case Kind::invalid_value:
        return "Your peers may ignore or misread it, so it may not do what you meant.";
    case Kind::unassigned_type:
    case Kind::rule:
        break;
    }
    const census::Remark* remark = census::remark_on(type);
    return remark != nullptr ? remark->effect
           : incident.example->kind == Kind::rule
               ? "We ask our members not to send it, as a peer may act on it in a way that you did not "
                 "intend."
               : "That often comes from a typing error or an old implementation, and peers cannot know what "
                 "you meant.";
}

std::string_view request_text(const events::Finding& example) {
    const bool passed_on = example.cause == events::Cause::probably_passed_on;
    switch (passed_on ? Kind::leak : example.kind) {
    case Kind::leak:
        return "Please remove this type from the routes that you export over eBGP, and leave your other "
               "communities as they are. If you pass it on by intent, tell us and we will record that.";
    case Kind::crossing:
    case Kind::relayed:
        return "If you attach this community by intent, tell us and we will record that. Otherwise please "
               "remove it towards the exchange, and leave your other communities as they are.";
    case Kind::malformed_attribute:
    case Kind::duplicate_attribute:
    case Kind::malformed_message:
        return "Please show this to your router's vendor.";
    case Kind::invalid_value:
        return "Please find where the value comes from, and correct or remove it.";
    case Kind::unassigned_type:
        return "Please check that you mean to send it.";
    case Kind::rule:
        return "Please stop sending this community at the exchange, or tell us why you need it.";
    }
    return {};
}

void append_note_paragraph(std::string& out, std::string_view text) {
    report::append_wrapped(out, "", text, mail_width);
    out += '\n';
}

void append_note_facts(std::string& out, const Fault& fault) {
    const auto fact = [&out](std::string_view label, std::string_view text) {
        if (!text.empty()) {
            report::append_wrapped(out, fmt::format("  {:<13}", label), text, mail_width);
        }
    };
    const Incident& incident = *fault.front();
    const events::Finding& example = *incident.example;
    fact("Community:", example.community ? report::value_text(*example.community) : "");
    fact("Example:", example.route.prefix.empty() ? "" : report::route_text(example.route));
    fact("Came from:", example.source ? report::party_text(example.source->sender) : "");
    fact("Taken in by:", example.source               ? report::party_text(example.source->receiver)
                         : example.kind == Kind::leak ? "a router of yours, on a session that we did not see"
                                                      : "");
    fact("Sent by:", report::party_text(example.route.sender));
    fact("Sent to:", report::party_text(example.route.receiver));
    fact("Extent:", incident.resolved
                        ? report::reach_text(incident.peak_prefix_count, incident.receiver_count)
                        : report::reach_text(incident.prefix_count, incident.current_receiver_count));
    fact("Routes:", incident.resolved || incident.confirmed ? "" : "unconfirmed; they may have gone since");
    fact("First seen:", report::time_text(incident.opened));
    fact("Ended:", incident.resolved ? report::time_text(*incident.resolved) : "");
    fact("Reference:", printable(example.reference));
    const std::size_t named = std::min(fault.size() - 1, most_other_routers);
    for (const Incident* other : std::span{fault}.subspan(1, named)) {
        const events::Finding& finding = *other->example;
        fact("Also from:",
             fmt::format(
                 "{}, {}{}", to_string(finding.route.sender.endpoint.ip),
                 report::reach_text(other->prefix_count, other->current_receiver_count),
                 finding.source ? ", taken in by " + to_string(finding.source->receiver.endpoint.ip) : ""));
    }
    fact("Also from:",
         named + 1 == fault.size() ? "" : report::quantity(fault.size() - 1 - named, "more router"));
    out += '\n';
}

std::string findings_text(const NoteContent& content) {
    std::string out;
    std::vector<std::size_t> relayed;
    for (std::size_t number = 1; const Fault& fault : content.faults) {
        const Incident& first = *fault.front();
        append_note_paragraph(out, fmt::format("Finding {}: {}.", number, report::headline(first)));
        append_note_facts(out, fault);
        if (!first.example->reason.empty()) {
            append_note_paragraph(
                out, fmt::format("How we know of finding {}: {}", number, printable(first.example->reason)));
        }
        append_note_paragraph(
            out, fmt::format("What we ask for finding {}: {}", number, request_text(*first.example)));
        if (std::ranges::count(content.relayed, first.type, &Incident::type) != 0) {
            relayed.push_back(number);
        }
        ++number;
    }
    if (!relayed.empty()) {
        append_note_paragraph(
            out,
            fmt::format("As a consequence of finding{} {}, our route servers pass such "
                        "communities on: {}.",
                        relayed.size() == 1 ? "" : "s", fmt::join(relayed, ", "), content.relayed_reach));
    }
    return out;
}

/// What the member must know before it looks for the routes on its router.
std::string caveat_text(const Fault& fault) {
    std::vector<std::string> unconfirmed;
    for (const Incident* incident : fault) {
        if (!incident->resolved && !incident->confirmed && unconfirmed.size() <= most_other_routers) {
            unconfirmed.push_back(to_string(incident->example->route.sender.endpoint.ip));
        }
    }
    const Incident& first = *fault.front();
    return (first.flapping
                ? fmt::format(
                      " It is flapping: it has gone and returned {}, so it may be absent when you look.",
                      report::quantity(first.flaps, "time"))
                : "") +
           (unconfirmed.empty()
                ? ""
                : fmt::format(" The routes from {} are unconfirmed: we have missed part of the session since "
                              "they were "
                              "announced, so you may have withdrawn or corrected them already.",
                              fmt::join(unconfirmed, ", ")));
}

std::string summary_text(const NoteContent& content) {
    std::string out;
    for (std::size_t number = 1; const Fault& fault : content.faults) {
        append_note_paragraph(out, fmt::format("Finding {}: {}. {}{}", number++, deed_text(*fault.front()),
                                               harm_text(*fault.front()), caveat_text(fault)));
    }
    for (const std::string& remark : content.remarks) {
        append_note_paragraph(out, remark);
    }
    return out;
}

std::string without_last_newlines(std::string text) {
    text.erase(text.find_last_not_of('\n') + 1);
    return text;
}

}  // namespace

bool can_be_told(const Incident& incident) noexcept {
    return incident.example->responsible_certain &&
           (incident.resolved ? incident.receiver_count : incident.current_receiver_count) != 0;
}

Note compose_note(const NoteContent& content, const policy::NoteSettings& settings) {
    const events::Party& member = content.member;
    const std::string asn = report::party_text(member.asn != Asn::unknown ? events::Party{.asn = member.asn}
                                                                          : events::Party{member.endpoint});
    const std::string exchange = settings.exchange.empty() ? "your Internet exchange" : settings.exchange;
    // In the order of NoteSettings::fields.
    const std::array<std::string, policy::NoteSettings::fields.size()> texts{
        content.subject,
        member.name.empty() ? asn : printable(member.name),
        asn,
        exchange,
        without_last_newlines(summary_text(content)),
        without_last_newlines(findings_text(content)),
        content.attachments,
        settings.signature.empty() ? "The operator of " + exchange : settings.signature};
    std::vector<std::pair<std::string, std::string>> fields;
    fields.reserve(texts.size());
    for (const std::string_view name : policy::NoteSettings::fields) {
        fields.emplace_back(fmt::format("{{{}}}", name), texts.at(fields.size()));
    }

    Note note{settings.exchange.empty() ? content.subject
                                        : fmt::format("[{}] {}", exchange, content.subject)};
    std::vector<std::string> lines =
        absl::StrSplit(without_last_newlines(settings.template_text.empty() ? std::string{built_in_template}
                                                                            : settings.template_text),
                       '\n');
    if (const std::string label = "Subject:"; absl::StartsWithIgnoreCase(lines.front(), label)) {
        note.subject = printable(std::string{
            absl::StripAsciiWhitespace(absl::StrReplaceAll(lines.front().substr(label.size()), fields))});
        lines.erase(lines.begin(),
                    std::find_if_not(lines.begin() + 1, lines.end(), std::mem_fn(&std::string::empty)));
        note.subject = note.subject.empty() ? content.subject : note.subject;
    }
    for (const std::string& line : lines) {
        // A field's text is not searched for further fields, so a member's name stays text.
        const std::string filled = absl::StrReplaceAll(line, fields);
        if (filled.find('\n') == std::string::npos) {
            report::append_wrapped(note.body, "", filled, mail_width);
        } else {
            note.body += filled + '\n';
        }
    }
    return note;
}

}  // namespace ectap::notice
