#include <algorithm>

#include "incident/incidents.hpp"

namespace ectap::incident {
namespace {

/// Of a flapping incident that was stored with no route.
std::string_view last_loss_of(const Incident& incident) {
    for (const std::string_view why :
         {resolution::replaced, resolution::session_ended, resolution::session_silent}) {
        if (!incident.transitions.empty() && incident.transitions.back().detail == why) {
            return why;
        }
    }
    return resolution::withdrawn;
}

}  // namespace

void Incidents::restore(const Incident& incident) {
    const Duration age = present_.time - incident.resolved.value_or(present_.time);
    if (incident.resolved) {
        keep_resolved(incident);
        if (incident.resolution == resolution::revised ||
            (age >= return_window && !route_stands(incident.resolution))) {
            return;
        }
    }
    const IncidentKey key = IncidentKey::of(incident);
    FindingGroup& group = group_of(key);
    if (group.state != nullptr && !group.state->incident.resolved) {
        if (incident.resolved) {
            return;
        }
        // Two open ones can share a key only if a store of schema 3 or less lost the end of the earlier.
        resolve(group, resolution::session_ended);
    }
    if (group.state != nullptr) {
        set_timer(group, std::nullopt);
    }
    group.severity = incident.example->severity;
    group.state = std::make_unique<IncidentState>(IncidentState{
        .incident = incident,
        .serial = serials_++,
        .severity = group.severity,
        .last_loss = resolution::withdrawn,
        .returns = static_cast<unsigned>(std::min<std::uint64_t>(incident.flaps, returns_to_flap)),
        .needs_example = false});
    group.state->incident.confirmed = false;  // Until its routes have been looked at.
    const std::span<const IpAddress> past = incident.past_receivers.items();
    group.state->receivers.insert(past.begin(), past.end());
    for (const events::Party& receiver : incident.receivers) {
        group.state->receivers.insert(receiver.endpoint.ip);
    }
    if (!incident.resolved) {
        list_open(group);
    }
    set_timer(group, present_.now + return_window - std::min(age, return_window));
}

FindingGroup* Incidents::restored_group(const Incident& incident) {
    const auto group = groups_.find(IncidentKey::of(incident));
    const IncidentState* state = group != groups_.end() ? group->second.open_incident() : nullptr;
    return state != nullptr && state->incident.id == incident.id ? &group->second : nullptr;
}

void Incidents::resolve_if_unheld(FindingGroup& group) {
    if (group.holds == 0 && group.waiting == 0) {
        // Unless it is flapping, it can only have lost its routes because its rule is gone.
        const Incident& incident = group.state->incident;
        group.state->last_loss = incident.flapping ? last_loss_of(incident) : resolution::revised;
        on_emptied(group);
        erase_if_unused(group);
    }
}

void Incidents::end_idle_acknowledgements() {
    absl::flat_hash_set<std::string_view> open;
    for (const auto& [rank, group] : open_) {
        open.insert(group->state->incident.id);
    }
    acknowledgements_.end_expired(present_.time);
    for (const auto& acknowledgement : acknowledgements_.known()) {
        const auto& [member, incident] = acknowledgement->subject;
        if (incident.empty() ? !has_open(member, false) : !open.contains(incident)) {
            acknowledgements_.end(acknowledgement->subject,
                                  {present_.time, Acknowledgement::Ending::resolved});
        }
    }
}

void Incidents::apply(const policy::Policy& policy) {
    absl::flat_hash_map<std::string_view, Severity> severities;
    for (const policy::Rule& rule : policy.contents().rules) {
        severities.emplace(rule.name, rule.severity);
    }
    const auto rename = [&policy](events::Party& party) {
        party.name = policy.name_of(party.endpoint.ip, party.asn);
    };
    for (IncidentState* state : oldest_first()) {
        auto example = std::make_shared<Finding>(*state->incident.example);
        for (events::Party* party :
             {&example->route.sender, &example->route.receiver, &example->responsible}) {
            rename(*party);
        }
        std::ranges::for_each(state->incident.receivers, rename);
        if (example->community) {
            example->community_name = policy.type_name(example->community->type_code());
        }
        if (const auto rule = severities.find(example->rule); rule != severities.end()) {
            example->severity = rule->second;
        }
        state->incident.example = example;
        state->counts_moved = true;
        if (example->severity != state->severity) {
            FindingGroup& group = *open_.at(rank_of(*state));
            unlist_open(group);
            group.severity = state->severity = example->severity;
            list_open(group);
            announce(*state, IncidentChange::regraded);
        }
    }
}

}  // namespace ectap::incident
