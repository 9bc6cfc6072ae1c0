// Findings and incidents as text, printed as they happen.
#include <fmt/core.h>

#include <utility>

#include "base/log.hpp"
#include "ectap/community/text.hpp"
#include "report/formatter.hpp"
#include "report/text_summary.hpp"
#include "report/wording.hpp"

namespace ectap::report {
namespace {

using events::IncidentChange;

/// Several times cheaper than a format string, for the lines that can number millions.
void append(std::string& out, const auto&... pieces) { (out.append(pieces), ...); }

std::string frame_text(const events::Sighting& route) {
    return (route.tap.empty() ? "" : ", tap " + printable(route.tap)) + ", frame " +
           (route.stamp ? std::to_string(route.stamp->frame) : "not known");
}

void append_detail(std::string& out, std::string_view label, std::string_view text) {
    if (!text.empty()) {
        append_wrapped(out, fmt::format("         {:<13}", label), text);
    }
}

class TextFormatter final : public Formatter {
public:
    explicit TextFormatter(bool colour) : paint_(colour) {}

    void ready(std::string& out) override {
        out += "Capturing. Incidents appear as they open, and a summary at the end.\n\n";
    }

    void finding(std::string& out, const events::Finding& finding) override {
        const events::Sighting& route = finding.route;
        append(out, "finding  ", paint_(ink_of(finding.severity), severity_label(finding.severity)), " ",
               verdict_text(finding), ": ", party_text(route.sender), " to ", party_text(route.receiver),
               ": ", route_text(route));
        if (finding.community) {
            append(out, ": ", value_text(*finding.community));
            // The text of a value says what it is only if the registry has its type.
            if (const std::string title = type_title(finding.community->type_code(), {}); !title.empty()) {
                append(out, ", ", title);
            }
        }
        if (!finding.rule.empty()) {
            out += fmt::format(", rule \"{}\"", printable(finding.rule));
        }
        if (const std::optional<Time> time = route.stamp ? route.stamp->time : finding.judged) {
            append(out, ", ", time_text(*time), frame_text(route));
        }
        if (!finding.responsible_certain) {
            append(out, ", probably from ", party_text(finding.responsible));
        }
        if (finding.revises) {
            out += ", revising an earlier verdict";
        }
        if (finding.exception) {
            out += fmt::format(", excepted: {}", printable(*finding.exception));
        }
        out += '\n';
        in_run_of_lines_ = true;
    }

    void incident(std::string& out, const events::Incident& incident, IncidentChange change) override {
        const events::Finding& example = *incident.example;
        switch (change) {
        case IncidentChange::opened:
            if (incident.flaps != 0) {
                return append_line(
                    out, ink_of(example.severity), "returned", incident,
                    fmt::format(
                        "return {} at {}{}", incident.flaps, time_text(incident.updated),
                        incident.flapping
                            ? "; it is flapping, and stays open until it has been quiet for 15 minutes"
                            : ""));
            }
            count(incident);
            if (example.severity == policy::Severity::info) {
                in_run_of_lines_ = true;
                return append(out, paint_(Ink::faint, "info    "), " ", headline(incident), " [", incident.id,
                              "]\n");
            }
            return append_opening(out, incident);
        case IncidentChange::restored:
            count(incident);
            return append_line(
                out, ink_of(example.severity), "restored", incident,
                fmt::format("open since {}, with {}", time_text(incident.opened),
                            reach_text(incident.prefix_count, incident.current_receiver_count)));
        case IncidentChange::proven:
            return append_line(
                out, ink_of(example.severity), "proven", incident,
                fmt::format("now {} on {}{}",
                            example.evidence == events::Evidence::none ? "seen" : name(example.evidence),
                            printable(example.route.prefix), frame_text(example.route)));
        case IncidentChange::regraded:
            return append_line(out, ink_of(example.severity), "regraded", incident,
                               fmt::format("its rule now makes it {}", name(example.severity)));
        case IncidentChange::resolved:
            return append_line(out, Ink::green, "resolved", incident,
                               fmt::format("{} at {}, after {}", printable(incident.resolution),
                                           time_text(incident.resolved.value_or(incident.updated)),
                                           reach_text(incident.peak_prefix_count, incident.receiver_count)));
        case IncidentChange::still_open:
        case IncidentChange::counted:
            return;
        }
    }

    void dropped(std::string& out, std::uint64_t lines) override {
        out += paint_(Ink::yellow,
                      fmt::format("dropped  {} here: the reader fell behind", quantity(lines, "line")));
        out += '\n';
    }

    void summary(std::string& out, const events::Status& status, std::uint64_t dropped_lines) override {
        end_run_of_lines(out);
        tally_.dropped_lines = dropped_lines;
        append_text_summary(out, paint_, status, tally_);
    }

private:
    void count(const events::Incident& incident) {
        ++tally_.incidents_by_severity[static_cast<std::size_t>(incident.example->severity)];
    }

    /// Blocks have an empty line on either side; single lines stay together.
    void end_run_of_lines(std::string& out) {
        if (std::exchange(in_run_of_lines_, false)) {
            out += '\n';
        }
    }

    void append_line(std::string& out, Ink ink, std::string_view label, const events::Incident& incident,
                     std::string_view news) {
        append(out, paint_(ink, fmt::format("{:<8}", label)), " ", headline(incident), "\n");
        append_detail(out, "incident", fmt::format("{}, {}", incident.id, news));
        in_run_of_lines_ = true;
    }

    void append_opening(std::string& out, const events::Incident& incident) {
        const events::Finding& example = *incident.example;
        const events::Sighting& route = example.route;
        end_run_of_lines(out);
        out += fmt::format(
            "{} {}\n",
            paint_(ink_of(example.severity), fmt::format("{:<8}", severity_label(example.severity))),
            paint_(Ink::bold, headline(incident)));
        if (example.community) {
            append_detail(out, "community", value_text(*example.community));
        }
        if (!route.prefix.empty()) {
            append_detail(out, "first route", route_text(route));
        }
        if (example.source) {
            append_detail(out, "came from", party_text(example.source->sender) + frame_text(*example.source));
        }
        append_detail(out, "sent to", party_text(route.receiver) + frame_text(route));
        append_detail(out, "why", printable(example.reason));
        append_detail(out, "see", printable(example.reference));
        append_detail(out, "incident",
                      fmt::format("{}, {}, {}, AS numbers {}", incident.id, verdict_text(example),
                                  time_text(incident.opened), name(example.session_facts)));
        out += '\n';
    }

    Palette paint_;
    Tally tally_;
    bool in_run_of_lines_ = false;
};

}  // namespace

std::unique_ptr<Formatter> make_text_formatter(bool colour) {
    return std::make_unique<TextFormatter>(colour);
}

}  // namespace ectap::report
