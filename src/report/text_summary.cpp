#include "report/text_summary.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/log.hpp"
#include "ectap/community/text.hpp"
#include "report/assessment.hpp"
#include "report/exceptions.hpp"
#include "report/json_values.hpp"
#include "report/members.hpp"
#include "report/taps.hpp"
#include "report/text_coverage.hpp"
#include "report/text_members.hpp"
#include "report/wording.hpp"

namespace ectap::report {
namespace {

constexpr std::size_t max_types_shown = 20;

void append_heading(std::string& out, const Palette& paint, std::string_view title) {
    out += fmt::format("{}\n", paint(Ink::bold, title));
}

void append_open_incidents(std::string& out, const Palette& paint, const events::Status& status) {
    Json members = Json::array();
    Json incidents = Json::array();
    for (const Member& member : members_of(status.incidents, status)) {
        if (member.open()) {
            members.push_back(member_json(member, status));
        }
        for (const events::Incident* incident : member.incidents) {
            if (!incident->resolved) {
                incidents.push_back(incident_json_without_example(*incident));
            }
        }
    }
    append_open_members(out, paint, members, incidents);
}

/// "1 leak, 2 crossing" from the parts whose count is not zero.
class CountList {
public:
    void add(std::uint64_t count, std::string_view words) {
        if (count != 0) {
            text_ += fmt::format("{}{} {}", text_.empty() ? "" : ", ", grouped(count), words);
        }
    }
    [[nodiscard]] std::string after(const std::string& total) const {
        return text_.empty() ? total : fmt::format("{}: {}", total, text_);
    }

private:
    std::string text_;
};

void append_count_line(std::string& out, std::string_view label, std::string_view text) {
    append_wrapped(out, fmt::format("  {:<13}", label), text);
}

void append_input_counts(std::string& out, const events::Status& status) {
    const Totals& totals = status.totals;
    if (status.started && status.now) {
        append_count_line(out, "time",
                          fmt::format("{} to {}", time_text(*status.started), time_text(*status.now)));
    }
    for (const PortStatus& port : status.ports) {
        append_count_line(out, "port",
                          fmt::format("{} ({}): link {}, {}, {} dropped", printable(port.name),
                                      printable(port.driver), port.link_up ? "up" : "down",
                                      quantity(port.packets, "packet"), grouped(port.dropped())));
    }
    if (totals[Count::packets] != 0 || totals[Count::mrt_records] == 0) {
        append_count_line(out, "packets",
                          fmt::format("{}, of which {} on the BGP port", grouped(totals[Count::packets]),
                                      grouped(totals[Count::bgp_packets])));
    }
    if (totals[Count::mrt_records] != 0) {
        CountList records;
        records.add(totals[Count::rib_entries], "RIB entries");
        append_count_line(out, "MRT records", records.after(grouped(totals[Count::mrt_records])));
    }
    if (totals[Count::outside_lan_packets] != 0) {
        append_count_line(
            out, "not judged",
            grouped(totals[Count::outside_lan_packets]) + " with an end outside the peering LAN");
    }
    if (totals[Count::other_vlan_packets] != 0) {
        append_count_line(out, "not judged", grouped(totals[Count::other_vlan_packets]) + " in other VLANs");
    }
}

void append_bgp_counts(std::string& out, const events::Status& status) {
    const Totals& totals = status.totals;
    const std::uint64_t late = totals[Count::joined_sessions];
    append_count_line(out, "sessions",
                      grouped(totals[Count::sessions]) +
                          (late == 0 ? "" : fmt::format(", of which {} joined late", grouped(late))));
    append_count_line(out, "messages",
                      fmt::format("{}, of which {}", grouped(totals[Count::messages]),
                                  quantity(totals[Count::updates], "UPDATE")));
    std::string communities =
        fmt::format("{}, of which {} non-transitive", grouped(totals[Count::extended_communities]),
                    grouped(totals[Count::non_transitive]));
    if (totals[Count::internal_non_transitive] != 0) {
        communities += fmt::format(" ({} inside an AS)", grouped(totals[Count::internal_non_transitive]));
    }
    append_count_line(out, "communities", communities);

    CountList findings;
    for (std::size_t kind = 0; kind < policy::kind_names.size(); ++kind) {
        findings.add(status.findings_by_kind[kind], policy::kind_names[kind]);
    }
    std::string text = findings.after(grouped(totals[Count::findings]));
    if (totals[Count::excepted_findings] != 0) {
        text += fmt::format("; {} excepted", grouped(totals[Count::excepted_findings]));
    }
    append_count_line(out, "findings", text);
}

void append_types(std::string& out, const Palette& paint, const std::vector<events::TypeCount>& types) {
    if (types.empty()) {
        return;
    }
    TextTable table{"rlll"};
    const std::size_t shown = std::min(types.size(), max_types_shown);
    for (const events::TypeCount& entry : std::span{types}.first(shown)) {
        const std::string title = type_title(entry.type, entry.name);
        table.add({grouped(entry.count), to_string(entry.type),
                   transitive(entry.type) ? "transitive" : "non-transitive",
                   title.empty() ? "(no name)" : title});
    }
    append_heading(out, paint, "Community types");
    table.append_to(out, paint);
    if (shown < types.size()) {
        out += fmt::format("  and {}; --format json lists them all\n",
                           quantity(types.size() - shown, "rarer type"));
    }
    out += '\n';
}

void append_conclusion(std::string& out, const Palette& paint, const events::Status& status,
                       const Tally& tally, const Json& spots) {
    const std::size_t blind = current_blind_spots(spots);
    const auto& [infos, warnings, errors] = tally.incidents_by_severity;
    const std::uint64_t incidents = infos + warnings + errors;
    const std::uint64_t findings = status.totals[Count::findings];
    std::string text;
    if (incidents != 0) {
        CountList parts;
        parts.add(errors, errors == 1 ? "error" : "errors");
        parts.add(warnings, warnings == 1 ? "warning" : "warnings");
        parts.add(infos, "info");
        text = fmt::format("{}; {} still open.", parts.after(quantity(incidents, "incident")),
                           grouped(status.incidents_open));
    } else if (!saw_bgp(status)) {
        out += paint(Ink::yellow, "No BGP was seen, so nothing was judged.") + '\n';
        return;
    } else if (findings != 0) {
        text = fmt::format("No incident from {}.", quantity(findings, "finding"));
    } else if (status.totals[Count::updates] == 0 && status.totals[Count::rib_entries] == 0) {
        text = "No UPDATE was seen, so no route was judged.";
    } else {
        text = "Nothing found in what was seen.";
    }
    const std::uint64_t late = status.totals[Count::joined_sessions];
    const std::uint64_t uncovered = status.coverage.all.directions - status.coverage.all.covered;
    if (blind != 0) {
        text += fmt::format(" The view was incomplete: {}, listed above.", quantity(blind, "blind spot"));
    } else if (uncovered != 0) {
        text += fmt::format(" Earlier routes in {} were not seen.", quantity(uncovered, "direction"));
    } else if (late != 0 && status.coverage.all.directions == 0) {
        text += fmt::format(" Earlier routes of {} were not seen.", quantity(late, "session"));
    } else {
        text += " " + no_blind_spots_text(spots);
    }
    const Ink ink = errors != 0 ? Ink::red : warnings != 0 || !spots.empty() ? Ink::yellow : Ink::green;
    out += paint(ink, text) + '\n';
}

}  // namespace

void append_text_summary(std::string& out, const Palette& paint, const events::Status& status,
                         const Tally& tally) {
    append_open_incidents(out, paint, status);
    if (!status.is_tap()) {
        append_exceptions(out, paint, exceptions_json(status));
    }
    append_heading(out, paint, "Summary");
    append_input_counts(out, status);
    append_bgp_counts(out, status);
    if (tally.dropped_lines != 0) {
        append_count_line(out, "output",
                          quantity(tally.dropped_lines, "line") + " dropped: the reader fell behind");
    }
    out += '\n';
    append_types(out, paint, status.types);
    const Json summary = summary_json(status);
    append_taps(out, paint, summary.at("taps"));
    if (!status.is_tap()) {
        append_coverage(out, paint, summary.at("coverage"), false);
    }
    append_blind_spots(out, paint, summary.at("blind_spots"));
    if (status.is_tap()) {
        out += tap_conclusion(summary.at("broker")) + '\n';
    } else {
        append_conclusion(out, paint, status, tally, summary.at("blind_spots"));
    }
}

}  // namespace ectap::report
