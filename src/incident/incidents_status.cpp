#include <algorithm>

#include "base/error.hpp"
#include "incident/harm.hpp"
#include "incident/incidents.hpp"
#include "peering/sessions.hpp"

namespace ectap::incident {
namespace {

using events::Reach;

Reach reach_of(const MemberReach& member, const policy::Policy& policy) {
    std::vector<const Router*> peers = member.peers.distinct();
    Reach reach{member.prefixes, peers.size()};
    const auto listed = std::span{peers}.first(std::min(peers.size(), Reach::most_listed));
    std::ranges::partial_sort(peers, peers.begin() + std::ssize(listed), {}, &Router::address);
    for (const Router* router : listed) {
        reach.receivers.push_back(peering::party_of({router->address}, router->facts.asn(), policy));
    }
    return reach;
}

}  // namespace

FindingGroup* Incidents::find_open(std::string_view id) const noexcept {
    const auto found =
        std::ranges::find_if(open_, [id](const auto& each) { return each.second->state->incident.id == id; });
    return found != open_.end() ? found->second : nullptr;
}

std::vector<IpAddress> Incidents::senders_of_open() const {
    std::vector<IpAddress> senders;
    senders.reserve(open_by_sender_.size());
    for (const auto& [sender, groups] : open_by_sender_) {
        senders.push_back(sender);
    }
    return senders;
}

std::vector<const FindingGroup*> Incidents::open_of(const IpAddress& sender) const {
    std::vector<const FindingGroup*> groups;
    if (const auto own = open_by_sender_.find(sender); own != open_by_sender_.end()) {
        for (const auto& [rank, group] : own->second) {
            groups.push_back(group);
        }
    }
    return groups;
}

void Incidents::acknowledge(Acknowledgement made) {
    std::vector<const Incident*> covered;
    for (const auto& [rank, group] : open_) {
        const Incident& incident = group->state->incident;
        if (incident.member() == made.subject.member &&
            (made.subject.incident.empty() || made.subject.incident == incident.id)) {
            covered.push_back(&incident);
        }
    }
    if (covered.empty() || acknowledgements_.full()) {
        throw Error{covered.empty() ? "there is no open incident to acknowledge"
                                    : "too many acknowledgements stand"};
    }
    acknowledgements_.add(std::move(made), covered);
    announce_acknowledgements();
}

bool Incidents::remove_acknowledgement(const Acknowledgement::Subject& subject, Time now) {
    const bool removed = acknowledgements_.end(subject, {now, Acknowledgement::Ending::removed});
    announce_acknowledgements();
    return removed;
}

// So that people hear of it if the fault returns.
void Incidents::end_acknowledgements_of(const Incident& resolved) {
    const Acknowledgement::End end{resolved.updated, Acknowledgement::Ending::resolved};
    acknowledgements_.end({resolved.member(), resolved.id}, end);
    if (!has_open(resolved.member(), resolved.is_fault())) {
        acknowledgements_.end({resolved.member()}, end);
    }
}

void Incidents::announce_counts(Time now) {
    acknowledgements_.end_expired(now);
    for (const auto& [rank, group] : open_) {
        if (group->state->counts_moved) {
            announce(*group->state, IncidentChange::counted);
        }
    }
    announce_acknowledgements();
}

// One incident that gets worse ends its member's acknowledgement for the others too.
void Incidents::announce_acknowledgements() {
    for (auto changes = acknowledgements_.take_changes(); !changes.empty();
         changes = acknowledgements_.take_changes()) {
        for (const Acknowledgement& change : changes) {
            for (Sink* sink : sinks_) {
                sink->on_acknowledgement(change);
            }
        }
        for (const auto& [rank, group] : open_) {
            const Incident& incident = group->state->incident;
            if (incident.acknowledgement != acknowledgements_.covering(incident, present_.time)) {
                announce(*group->state, IncidentChange::counted);
            }
        }
    }
}

void Incidents::announce_open() {
    announce_acknowledgements();
    for (IncidentState* state : oldest_first()) {
        announce(*state, IncidentChange::still_open);
    }
}

void Incidents::note_loss(const Incident& incident) {
    if (const auto shown = std::ranges::find(resolved_, incident.id, &Incident::id);
        shown != resolved_.end()) {
        shown->lost = incident.lost;
    }
    // This one goes on if the fault returns.
    const auto group = groups_.find(IncidentKey::of(incident));
    if (IncidentState* state = group != groups_.end() ? group->second.state.get() : nullptr;
        state != nullptr && state->incident.id == incident.id && state->incident.resolved) {
        state->incident.lost = incident.lost;
    }
}

std::vector<IncidentState*> Incidents::oldest_first() const {
    std::vector<IncidentState*> all;
    all.reserve(open_.size());
    for (const auto& [rank, group] : open_) {
        all.push_back(group->state.get());
    }
    std::ranges::sort(all, {}, &IncidentState::serial);
    return all;
}

void Incidents::describe(events::Status& status, const policy::Policy& policy, bool detail) const {
    status.incidents_open = open_.size();
    status.incidents_resolved = resolutions_;
    status.unseen.ungrouped =
        counters_[Count::ungrouped_findings] != 0 && std::ranges::any_of(groups_, [](const auto& each) {
            return each.second.holds != 0 && each.second.open_incident() == nullptr;
        });
    for (const auto& [subject, member] : members_) {
        if (!member.peers.all().empty()) {
            status.reach[subject] = reach_of(member, policy);
        }
    }
    std::map<std::pair<MemberKey, Kind>, std::vector<const FindingGroup*>> faults;
    for (const auto& [key, group] : groups_) {
        if (group.holds != 0) {
            faults[{key.member(), key.kind}].push_back(&group);
        }
    }
    for (const auto& [subject, groups] : faults) {
        const auto relayed =
            subject.second <= Kind::relayed ? faults.find({subject.first, Kind::relayed}) : faults.end();
        status.reach[subject].harm =
            relayed != faults.end() ? harm_of(groups, relayed->second, policy) : harm_of(groups, {}, policy);
    }
    if (detail) {
        status.incidents.reserve(open_.size() + resolved_.size());
        for (const IncidentState* state : oldest_first()) {
            status.incidents.push_back(state->incident);
        }
        status.incidents.insert(status.incidents.end(), resolved_.begin(), resolved_.end());
        status.acknowledgements = acknowledgements_.known();
    }
}

}  // namespace ectap::incident
