#include "analysis/reporter.hpp"

#include <algorithm>

#include "analysis/explain.hpp"

namespace ectap::analysis {
namespace {

std::vector<Sink*> wanting_findings(std::vector<Sink*> sinks) {
    std::erase_if(sinks, [](const Sink* sink) { return !sink->wants_findings(); });
    return sinks;
}

bool is_stronger(const Verdict& verdict, const Finding& example) noexcept {
    return std::pair{verdict.evidence(), verdict.certain} >
           std::pair{example.evidence, example.responsible_certain};
}

}  // namespace

Reporter::Reporter(Tables& tables)
    : tables_(tables),
      sinks_(wanting_findings(tables.sinks)),
      findings_(
          tables.counters,
          sinks_.empty() ? 0 : std::max<std::size_t>(tables.policy->settings().limits.routes, 1U << 20U)) {}

void Reporter::report(const SentRoute& sent, const Classification& classification, Hold hold) {
    for (const Outcome& outcome : classification.outcomes) {
        if (outcome.group != nullptr) {
            report_one(sent, outcome, nullptr, hold);
        }
    }
    tables_.incidents.announce_opened();
}

void Reporter::report_changes(const SentRoute& sent, const Classification& before,
                              const Classification& after, bool reported) {
    for (const Outcome& outcome : after.outcomes) {
        if (outcome.group == nullptr) {
            continue;
        }
        const Outcome* earlier = before.find(outcome.candidate);
        if (earlier == nullptr || !earlier->verdict.agrees_with(outcome.verdict)) {
            const bool revises = reported && earlier != nullptr && earlier->group != nullptr;
            report_one(sent, outcome, revises ? earlier : nullptr, Hold::route);
        } else if (!outcome.excepted) {
            if (earlier->excepted) {
                findings_.count_severity(outcome);
            }
            enter_in_incident(sent, outcome, {});
        }
    }
    tables_.incidents.announce_opened();
}

void Reporter::report_after_wait(const SentRoute& sent, const Classification& before,
                                 const Classification& after) {
    for (const Outcome& outcome : after.outcomes) {
        const Outcome* earlier = before.find(outcome.candidate);
        if (outcome.group != nullptr && earlier != nullptr && earlier->verdict.ground == Ground::waiting) {
            report_one(sent, outcome, nullptr, Hold::nothing);
        }
    }
}

bool Reporter::is_wanted(const Classification& classification) noexcept {
    return std::ranges::any_of(classification.outcomes, [](const Outcome& outcome) {
        const IncidentState* state = outcome.holds ? outcome.group->open_incident() : nullptr;
        return outcome.holds && (state == nullptr || state->needs_example || state->quiet);
    });
}

void Reporter::offer(const SentRoute& sent, const Classification& classification) {
    for (const Outcome& outcome : classification.outcomes) {
        if (outcome.holds) {
            enter_in_incident(sent, outcome, {});
        }
    }
    tables_.incidents.announce_opened();
}

void Reporter::report_one(const SentRoute& sent, const Outcome& outcome, const Outcome* revised, Hold hold) {
    const Findings::Ids ids = findings_.add(sent, outcome, revised, hold == Hold::route);
    if (!sinks_.empty()) {
        Finding finding = explain(tables_, sent, outcome);
        ids.copy_to(finding);
        for (Sink* sink : sinks_) {
            sink->on_finding(finding);
        }
    }
    if (!outcome.excepted && hold != Hold::nothing && !enter_in_incident(sent, outcome, ids)) [[unlikely]] {
        tables_.counters.add(Count::ungrouped_findings);
    }
}

bool Reporter::enter_in_incident(const SentRoute& sent, const Outcome& outcome, Findings::Ids ids) {
    FindingGroup& group = *outcome.group;
    IncidentState* state = group.holds != 0 ? tables_.incidents.open(group) : nullptr;
    if (state == nullptr) {
        return false;
    }
    Incident& incident = state->incident;
    group.show_routes();
    if (ids.id != 0 || incident.findings == 0) {
        ++incident.findings;
        incident.updated = std::max(incident.updated, tables_.clock.stamp().time);
    }
    const Direction& direction = sent.direction;
    if (state->add_receiver(direction.key.receiver.ip) && incident.receivers.size() < Incident::max_listed) {
        incident.receivers.push_back(
            party_of(direction.key.receiver, direction.state->role.receiver, *tables_.policy));
    }
    if (incident.prefixes.size() < Incident::max_listed && !is_pin(sent.key)) [[unlikely]] {
        if (std::string prefix = route_text(sent);
            std::ranges::find(incident.prefixes, prefix) == incident.prefixes.end()) {
            incident.prefixes.push_back(std::move(prefix));
        }
    }
    if (state->needs_example || is_stronger(outcome.verdict, *incident.example)) [[unlikely]] {
        set_example(*state, sent, outcome, ids);
    }
    return true;
}

void Reporter::set_example(IncidentState& state, const SentRoute& sent, const Outcome& outcome,
                           Findings::Ids ids) {
    Incident& incident = state.incident;
    const bool proven = state.announced && is_stronger(outcome.verdict, *incident.example);
    auto example = std::make_shared<Finding>(explain(tables_, sent, outcome));
    ids.copy_to(*example);
    incident.example = std::move(example);
    incident.type = outcome.candidate.type();
    state.example_route = sent.key;
    state.needs_example = false;
    if (proven) {
        tables_.incidents.announce(state, IncidentChange::proven);
    }
}

}  // namespace ectap::analysis
