#include "report/text_members.hpp"

#include <fmt/format.h>

#include <cstdlib>

#include "report/condition_text.hpp"
#include "report/harm.hpp"
#include "report/json_values.hpp"
#include "report/wording.hpp"

namespace ectap::report {
namespace {

/// An older service does not say.
bool is_unconfirmed(const Json& row) { return row.value("confirmed", Json{}) == false; }

policy::Severity severity_of(const Json& row) {
    return policy::from_name<policy::Severity>(policy::severity_names, text_of(row.at("severity")))
        .value_or(policy::Severity::info);
}

/// "3", or after a partial fix "3 of 5".
std::string now_of(const Json& row, const char* now, const char* most) {
    const std::uint64_t count = row.at(now);
    const std::uint64_t highest = row.at(most);
    return highest > count ? fmt::format("{} of {}", grouped(count), grouped(highest)) : grouped(count);
}

std::string acknowledgement_text(const Json& acknowledgement) {
    const std::string incident = text_of(acknowledgement.value("incident", Json{}));
    return fmt::format("{} until {}: {}", incident.empty() ? "the member" : "incident " + incident,
                       time_text(acknowledgement.at("until")), text_of(acknowledgement.at("comment")));
}

std::string condition_of(const Json& member) { return text_of(member.value("condition", Json{})); }

std::string member_heading(const Json& member, const Palette& paint) {
    const Json& fault = member.at("faults").front();
    const std::string condition = condition_of(member);
    const bool open = member.at("state") == "open";
    const bool reaches = open && fault.at("current_receiver_count") != 0;
    const Extent extent{fault.at("prefix_count"), fault.at("peak_prefix_count"),
                        fault.at("current_receiver_count"), fault.at("receiver_count")};
    const std::string_view label = reaches ? severity_label(severity_of(member))
                                   : open  ? "quiet"
                                           : "resolved";
    const Ink ink = reaches                               ? ink_of(severity_of(member))
                    : condition == name(Condition::fixed) ? Ink::green
                                                          : Ink::yellow;
    return fmt::format(
        "{} {}: {}{}{}{}\n", paint(ink, fmt::format("{:<8}", label)), paint(Ink::bold, party_text(member)),
        fault.value("responsible_certain", member.at("responsible_certain").get<bool>()) ? "" : "probably ",
        text_of(fault.at("kind")), reaches ? ", " + extent_text(extent) : "",
        condition.empty() ? "" : "; " + condition_words(condition));
}

void append_standing(std::string& out, const Json& member) {
    if (member.contains("condition_text") && condition_of(member) != name(Condition::not_fixed)) {
        append_wrapped(out, "         ", text_of(member.at("condition_text")));
    }
    // An older service gives only one.
    for (const Json& each : member.value("acknowledgements", Json::array({member.at("acknowledgement")}))) {
        if (!each.is_null()) {
            append_wrapped(out, "         acknowledged ", acknowledgement_text(each));
        }
    }
}

std::string incident_type_text(const Json& type) {
    const std::string code = text_of(type.at("code"));
    const std::string title =
        type_title({type.at("attribute").get<community::Attribute>(),
                    static_cast<std::uint16_t>(std::strtoul(code.c_str(), nullptr, 16))},
                   text_of(type.at("name")));
    return title.empty() ? "type " + code : title;
}

std::vector<std::string> incident_cells(const Json& incident) {
    const Json& type = incident.at("type");
    const std::string kind = text_of(incident.at("kind"));
    const std::string evidence = text_of(incident.at("evidence"));
    std::string subject = type.is_null()               ? "BGP message"
                          : !type.at("code").is_null() ? incident_type_text(type)
                                                       : "attribute " + type.at("attribute").dump();
    subject +=
        fmt::format(", {} {}", kind == "relayed" ? "via" : "from", text_of(incident.at("sender").at("ip")));
    if (is_unconfirmed(incident)) {
        subject += ", unconfirmed";
    }
    if (!incident.at("resolved").is_null()) {
        subject +=
            fmt::format(", {} at {}", text_of(incident.at("resolution")), time_text(incident.at("resolved")));
    } else if (incident.value("flapping", false)) {
        subject += ", flapping";
    }
    return {"      ",
            text_of(incident.at("id")),
            !incident.at("rule").is_null() ? "rule " + text_of(incident.at("rule"))
            : evidence.empty()             ? kind
                                           : fmt::format("{} ({})", kind, evidence),
            now_of(incident, "prefix_count", "peak_prefix_count"),
            now_of(incident, "current_receiver_count", "receiver_count"),
            std::move(subject)};
}

}  // namespace

std::string text_of(const Json& value) { return value.is_null() ? "" : printable(value.get<std::string>()); }

std::string member_name(const Json& party) {
    return !party.at("asn").is_null() ? party.at("asn").dump()
           : party.at("ip").is_null() ? "::"
                                      : text_of(party.at("ip"));
}

std::string party_text(const Json& party) {
    const Json& name = party.at("name");
    return party_text(events::Party{{IpAddress::parse(text_of(party.at("ip"))).value_or(IpAddress{})},
                                    Asn{party.at("asn").is_null() ? 0 : party.at("asn").get<std::uint32_t>()},
                                    name.is_null() ? "" : name.get<std::string>()});
}

std::string time_text(const Json& time) {
    const std::string text = text_of(time);
    return fmt::format("{:.10} {:.8} UTC", text, text.substr(text.find('T') + 1));
}

void append_members(std::string& out, const Palette& paint, const Json& members, const Json& incidents) {
    std::map<std::string, std::vector<const Json*>> gathered;
    for (const Json& incident : incidents) {
        gathered[member_name(incident.at("responsible"))].push_back(&incident);
    }
    for (const Json& member : members) {
        out += member_heading(member, paint);
        append_standing(out, member);
        append_harm(out, member);
        std::vector<const Json*>& own = gathered[member_name(member)];
        std::stable_partition(own.begin(), own.end(),
                              [](const Json* incident) { return incident->at("kind") != "relayed"; });
        TextTable table{"lllrrl"};
        table.add({"", "incident", "verdict", "prefixes", "peers", "what"}, Ink::faint);
        for (const Json* incident : own) {
            table.add(incident_cells(*incident));
        }
        if (!own.empty()) {
            table.append_to(out, paint);
        }
    }
}

bool is_at_fault(const Json& member) {
    return member.value("at_fault",
                        member.at("state") == "open" && severity_of(member) != policy::Severity::info);
}

void append_open_members(std::string& out, const Palette& paint, const Json& members, const Json& incidents) {
    for (const bool at_fault : {true, false}) {
        Json section = Json::array();
        std::ranges::copy_if(members, std::back_inserter(section), [at_fault](const Json& member) {
            return member.at("state") == "open" && is_at_fault(member) == at_fault;
        });
        if (!section.empty()) {
            out += paint(Ink::bold, at_fault ? "Members at fault, worst first"
                                             : "Members with only info-level incidents") +
                   '\n';
            append_members(out, paint, section, incidents);
            out += '\n';
        }
    }
}

void append_ended_members(std::string& out, const Palette& paint, const Json& members) {
    constexpr std::size_t most_in_a_line = 8;
    std::string lines;
    for (const Condition condition :
         {Condition::session_down, Condition::unconfirmed, Condition::excepted, Condition::fixed}) {
        std::vector<std::string> names;
        for (const Json& member : members) {
            if (member.at("state") != "open" && condition_of(member) == name(condition)) {
                names.push_back(party_text(member));
            }
        }
        if (const std::size_t all = names.size(); all > most_in_a_line) {
            names.resize(most_in_a_line);
            names.push_back(fmt::format("and {} more", grouped(all - most_in_a_line)));
        }
        if (!names.empty()) {
            append_wrapped(lines, fmt::format("  {:<14}", condition_words(name(condition))),
                           fmt::format("{}", fmt::join(names, ", ")));
        }
    }
    if (!lines.empty()) {
        out += paint(Ink::bold, "Members whose incidents have ended, latest first") + '\n' + lines + '\n';
    }
}

}  // namespace ectap::report
