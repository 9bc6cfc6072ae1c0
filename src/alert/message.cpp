#include "alert/message.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "report/members.hpp"
#include "report/text_coverage.hpp"
#include "report/text_members.hpp"
#include "report/wording.hpp"

namespace ectap::alert {
namespace {

/// A character is not split.
std::string shortened(std::string text, std::size_t most) {
    constexpr std::string_view ellipsis = "\u2026";
    if (text.size() > most) {
        std::size_t end = most - ellipsis.size();
        while (end > 0 && (static_cast<unsigned char>(text[end]) & 0xc0U) == 0x80) {
            --end;
        }
        text.replace(end, std::string::npos, ellipsis);
    }
    return text;
}

/// "2 opened, 1 resolved".
std::string tally_of(std::span<const Notice> notices) {
    std::map<std::string_view, std::size_t> counts;
    for (const Notice& notice : notices) {
        const std::string_view verb = notice_verb(notice);
        // Without its "is", "has" or "was", it fits any number.
        ++counts[verb.substr(verb.find(' ') + 1)];
    }
    std::vector<std::string> parts;
    parts.reserve(counts.size());
    for (const auto& [words, count] : counts) {
        parts.push_back(fmt::format("{} {}", report::grouped(count), words));
    }
    return fmt::format("{}", fmt::join(parts, ", "));
}

std::string summary_of(const Notice& notice) {
    return fmt::format("{} {} {}: {}", report::severity_label(notice.incident->example->severity),
                       notice.incident->id, notice_verb(notice), report::headline(*notice.incident));
}

std::string brief_entry(const Notice& notice) {
    return fmt::format("{}; {}", summary_of(notice), notice_reach(notice));
}

Message member_message(std::span<const Notice> notices) {
    constexpr std::size_t told_in_full = 3;
    const Notice& first = notices.front();
    const events::MemberKey member = first.incident->member();
    Message message{.title = fmt::format("{}: {} ({}): {}", sender_name(),
                                         report::party_text({{member.router}, member.asn}),
                                         name(first.incident->example->severity), tally_of(notices)),
                    .subject = summary_of(first) +
                               (notices.size() == 1 ? "" : fmt::format(", and {} more", notices.size() - 1)),
                    .entry_noun = "more incident",
                    .link = first.link()};
    for (const Notice& notice : notices) {
        message.entries.push_back(
            message.entries.size() < told_in_full
                ? fmt::format("{}\n  {}", summary_of(notice), fmt::join(notice_details(notice), "\n  "))
                : brief_entry(notice));
    }
    return message;
}

}  // namespace

Message message_of(std::span<const Notice> notices) {
    std::map<events::MemberKey, std::size_t> counts;
    std::vector<const Notice*> firsts;
    for (const Notice& notice : notices) {
        if (counts[notice.incident->member()]++ == 0) {
            firsts.push_back(&notice);
        }
    }
    if (firsts.size() == 1) {
        return member_message(notices);
    }
    const std::string subject = fmt::format("{} of {}: {}", report::quantity(notices.size(), "incident"),
                                            report::quantity(firsts.size(), "member"), tally_of(notices));
    Message digest{.title = fmt::format("{}: {}", sender_name(), subject),
                   .subject = subject,
                   .entry_noun = "more member",
                   .link = notices.front().page};
    for (const Notice* first : firsts) {
        const std::size_t more = counts[first->incident->member()] - 1;
        digest.entries.push_back(brief_entry(*first) + (more == 0 ? "" : fmt::format("; and {} more", more)));
    }
    return digest;
}

std::string fitted(const Message& message, std::size_t most, std::string (*escape)(std::string_view)) {
    constexpr std::size_t last_line = 40;
    // An escape makes text at most five times as long, so the first entry can always be made to fit.
    constexpr std::size_t growth = 5;
    const std::size_t room = most - last_line;
    std::string text;
    std::size_t taken = 0;
    for (const std::string& entry : message.entries) {
        std::string next = escape(entry);
        if (taken == 0 && next.size() > room) {
            next = escape(shortened(entry, room / growth));
        }
        if (text.size() + next.size() > room) {
            return fmt::format("{}\nand {}", text,
                               report::quantity(message.entries.size() - taken, message.entry_noun));
        }
        text += (taken++ == 0 ? "" : "\n") + next;
    }
    return text;
}

Message daily_digest(const events::Status& status) {
    const report::Palette plain{false};
    const report::Json summary = report::summary_json(status);
    const report::Json& spots = summary.at("blind_spots");
    const std::size_t blind = report::current_blind_spots(spots);
    const auto is_recent = [&status](const events::Incident* incident) {
        return !incident->resolved || *incident->resolved + std::chrono::days{1} > status.now;
    };
    Message digest{
        .entries = {""}, .entry_noun = "more member", .link = status.policy->settings().http.public_url};
    report::append_blind_spots(digest.entries.front(), plain, spots);
    report::append_coverage(digest.entries.front(), plain, summary.at("coverage"), true);
    std::size_t at_fault = 0;
    for (const report::Member& member : report::members_of(status.incidents, status)) {
        at_fault += member.at_fault() ? 1 : 0;
        report::Json incidents = report::Json::array();
        for (const events::Incident* incident : member.incidents) {
            if (is_recent(incident)) {
                incidents.push_back(report::incident_json(*incident));
            }
        }
        if (incidents.empty()) {
            continue;
        }
        report::append_members(digest.entries.emplace_back(), plain,
                               report::Json::array({report::member_json(member, status)}), incidents);
    }
    digest.subject = fmt::format("daily digest: {} at fault, {}", report::quantity(at_fault, "member"),
                                 spots.empty() ? "no blind spots"
                                 : blind == 0  ? "no current blind spot"
                                               : report::quantity(blind, "blind spot"));
    digest.title = fmt::format("{}: {}", sender_name(), digest.subject);
    return digest;
}

}  // namespace ectap::alert
