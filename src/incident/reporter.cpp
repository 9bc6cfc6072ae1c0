#include "incident/reporter.hpp"

#include <algorithm>

namespace ectap::incident {
namespace {

using rib::Outcome;
using rib::SentRoute;

bool is_stronger(const verdict::Verdict& verdict, const Finding& example) noexcept {
    return std::pair{verdict.evidence(), verdict.certain} >
           std::pair{example.evidence, example.responsible_certain};
}

bool says_more(const verdict::Verdict& verdict, const Finding& example) noexcept {
    return verdict.cause > example.cause && verdict.certain == example.responsible_certain;
}

}  // namespace

Reporter::Reporter(const rib::Classifications& classifications, const RouteGroups& groups,
                   Incidents& incidents, Findings& findings, const explain::Explainer& explainer,
                   std::vector<Sink*> sinks)
    : classifications_(classifications),
      groups_(groups),
      incidents_(incidents),
      findings_(findings),
      explainer_(explainer),
      sinks_(std::move(sinks)) {
    std::erase_if(sinks_, [](const Sink* sink) { return !sink->wants_findings(); });
}

void Reporter::report(const SentRoute& sent, rib::ClassificationId id, bool remembered, std::uint64_t times) {
    const Outcome* outcome = classifications_[id].outcomes.data();
    for (const RouteGroups::Membership& membership : groups_[id]) {
        if (membership.group != nullptr) {
            IncidentState* const state = open(*membership.group, *outcome, times);
            enter(state, sent, *outcome, tell(sent, *outcome, state, nullptr, remembered, times));
        }
        ++outcome;
    }
    incidents_.announce_opened();
}

void Reporter::report_changes(const SentRoute& sent, const rib::Classification& before,
                              rib::ClassificationId after, bool reported) {
    const RouteGroups::Membership* membership = groups_[after].data();
    for (const Outcome& outcome : classifications_[after].outcomes) {
        FindingGroup* const group = membership++->group;
        if (group == nullptr) {
            continue;
        }
        const Outcome* earlier = before.find(outcome.candidate);
        earlier = earlier != nullptr && earlier->is_reported() ? earlier : nullptr;
        const bool is_news = earlier == nullptr || !earlier->verdict.agrees_with(outcome.verdict);
        IncidentState* const state = open(*group, outcome, is_news ? 1 : 0);
        Findings::Ids ids;
        // A route of an older store has no cause until it is judged again.
        if (is_news || (earlier->verdict.cause != outcome.verdict.cause &&
                        earlier->verdict.cause != events::Cause::none)) {
            ids = tell(sent, outcome, state, reported ? earlier : nullptr, true);
        } else if (earlier->excepted && !outcome.excepted) {
            findings_.count_severity(outcome);
        } else if (!earlier->excepted && outcome.excepted) {
            findings_.count_excepted(outcome, reported);
        }
        enter(state, sent, outcome, ids);
    }
    incidents_.announce_opened();
}

void Reporter::report_waiting(const SentRoute& sent, const rib::Classification& classification) {
    for (const Outcome& outcome : classification.outcomes) {
        if (outcome.waits) {
            tell(sent, outcome, nullptr, nullptr, false);
        }
    }
}

bool Reporter::is_wanted(rib::ClassificationId id) const noexcept {
    const Outcome* outcome = classifications_[id].outcomes.data();
    return std::ranges::any_of(groups_[id], [&outcome](const RouteGroups::Membership& each) {
        const verdict::Verdict& verdict = outcome++->verdict;
        const IncidentState* state = each.holds ? each.group->open_incident() : nullptr;
        return each.holds && (state == nullptr || state->needs_example || state->quiet ||
                              says_more(verdict, *state->incident.example));
    });
}

bool Reporter::holds_open(rib::ClassificationId id, std::string_view incident) const noexcept {
    return std::ranges::any_of(groups_[id], [incident](const RouteGroups::Membership& each) {
        const IncidentState* state = each.holds ? each.group->open_incident() : nullptr;
        return state != nullptr && state->incident.id == incident;
    });
}

void Reporter::offer(const SentRoute& sent, rib::ClassificationId id) {
    report_changes(sent, classifications_[id], id, false);
}

inline Findings::Ids Reporter::tell(const SentRoute& sent, const Outcome& outcome, const IncidentState* state,
                                    const Outcome* revised, bool remembered, std::uint64_t times) {
    const Findings::Ids ids = findings_.add(sent, outcome, revised, remembered, times);
    if (!sinks_.empty()) {
        Finding finding = explainer_.explain(sent, outcome);
        ids.copy_to(finding);
        finding.incident = state != nullptr ? state->incident.id : std::string{};
        for (Sink* sink : sinks_) {
            sink->on_finding(finding);
        }
    }
    return ids;
}

void Reporter::enter(IncidentState* state, const SentRoute& sent, const Outcome& outcome, Findings::Ids ids) {
    if (state == nullptr) {
        return;
    }
    Incident& incident = state->incident;
    if (state->add_receiver(*sent.direction.receiver) && incident.receivers.size() < Incident::max_listed) {
        incident.receivers.push_back(explainer_.receiver_of(sent.direction));
    }
    incident.lacks_past_prefixes |= rib::is_placeholder(sent.key);
    if (incident.prefixes.size() < Incident::max_listed && !rib::is_placeholder(sent.key)) [[unlikely]] {
        if (std::string prefix = explain::route_text(sent);
            std::ranges::find(incident.prefixes, prefix) == incident.prefixes.end()) {
            incident.prefixes.push_back(std::move(prefix));
        }
    }
    const bool is_due = state->needs_example || is_stronger(outcome.verdict, *incident.example);
    if (!is_due && !says_more(outcome.verdict, *incident.example)) [[likely]] {
        return;
    }
    if (is_due || sent.attributes.ticket != rib::Ticket::none) {
        set_example(*state, sent, outcome, ids);
    } else {
        // A route from the store has no UPDATE to show, so the stored example stays.
        auto example = std::make_shared<Finding>(*incident.example);
        example->cause = outcome.verdict.cause;
        incident.example = std::move(example);
    }
}

void Reporter::set_example(IncidentState& state, const SentRoute& sent, const Outcome& outcome,
                           Findings::Ids ids) {
    Incident& incident = state.incident;
    const bool proven = state.announced && is_stronger(outcome.verdict, *incident.example);
    auto example = std::make_shared<Finding>(explainer_.explain(sent, outcome));
    // The UPDATE itself is better evidence than a rebuilt one.
    if (state.announced && example->route.message_rebuilt && incident.example_route == sent.key &&
        example->route.as_path == incident.example->route.as_path) {
        example->route = incident.example->route;
    }
    ids.copy_to(*example);
    incident.example = std::move(example);
    incident.type = outcome.candidate.type();
    incident.example_route = sent.key;
    state.needs_example = false;
    if (proven) {
        incidents_.announce(state, IncidentChange::proven);
    }
}

}  // namespace ectap::incident
