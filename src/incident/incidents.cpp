#include "incident/incidents.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/hash.hpp"
#include "rib/sent_route.hpp"

namespace ectap::incident {

FindingGroup& Incidents::group_of(const IncidentKey& key) {
    FindingGroup& group = groups_[key];
    if (group.member == nullptr) {
        group.key = key;
        group.member = &members_[{key.member(), key.kind}];
        ++group.member->users;
    }
    return group;
}

FindingGroup& Incidents::acquire(const IncidentKey& key, Severity severity) {
    FindingGroup& group = group_of(key);
    group.severity = severity;
    ++group.users;
    return group;
}

void Incidents::release(FindingGroup& group) {
    assert(group.users != 0);
    --group.users;
    erase_if_unused(group);
}

void Incidents::erase_if_unused(FindingGroup& group) {
    if (group.users == 0 && group.open_incident() == nullptr &&
        (group.state == nullptr || !group.state->timer)) {
        assert(group.holds == 0 && group.prefixes == 0 && group.waiting == 0);
        if (--group.member->users == 0) {
            assert(group.member->prefixes == 0 && group.member->peers.all().empty());
            members_.erase({group.key.member(), group.key.kind});
        }
        groups_.erase(IncidentKey{group.key});
    }
}

void Incidents::let_go(FindingGroup& group, const bgp::RouteKey& route, const peering::Direction& direction,
                       std::string_view why, bool same_verdict) {
    // Each may keep 20 KiB of prefixes.
    constexpr std::size_t most_groups_with_a_past = 4096;
    const Router* const peer = direction.receiver;
    IncidentState* state = group.open_incident();
    if (state != nullptr && group.member->peers.all().size() > state->member_peers_noted) [[unlikely]] {
        state->note_member_peers(group.member->peers);
    }
    group.let_go(!rib::is_placeholder(route), peer);
    if (state == nullptr) {
        return;
    }
    group.show_routes();
    state->incident.unfixed_routes += rib::is_placeholder(route) || resolution::is_fix(why) ? 0 : 1;
    state->last_loss = why;
    if (!same_verdict) {
        state->note_past(route, groups_.size() <= most_groups_with_a_past);
        state->incident.lost_routes_uncovered |= !direction.covered;
        state->add_receiver(*peer);  // After a restart, only the listed ones are known.
    }
    const bool loses_example = state->incident.example_route == route && route_stands(why) && !same_verdict;
    state->needs_example = state->needs_example || loses_example;
    if (group.holds == 0 || loses_example) {
        note_changed(group);
    }
}

void Incidents::end_wait(FindingGroup& group) {
    assert(group.waiting != 0);
    if (--group.waiting == 0 && group.holds == 0 && group.open_incident() != nullptr && !group.state->quiet) {
        note_changed(group);
    }
    release(group);
}

void Incidents::note_changed(FindingGroup& group) {
    if (!std::exchange(group.state->to_settle, true)) {
        ++group.users;
        changed_.push_back(&group);
    }
}

IncidentState* Incidents::open_or_return(FindingGroup& group) {
    if (IncidentState* flapping = group.open_incident()) {
        flapping->note_return(present_.stamp.time);
        flapping->quiet = false;
        ++flapping->incident.flaps;
        set_timer(group, present_.now + return_window);
        return flapping;
    }
    if (!make_room(group)) {
        refused_.insert(group.key.sender);
        return nullptr;
    }
    const Time now = present_.stamp.time;
    if (group.state == nullptr) {
        group.state = std::make_unique<IncidentState>(IncidentState{.serial = serials_++});
        // The same capture gives the same ids, and no two incidents share one.
        const std::uint64_t when =
            mix(static_cast<std::uint64_t>(now.time_since_epoch().count()), group.state->serial);
        group.state->incident = {.id = fmt::format("{:012x}", mix(group.key.digest(), when) >> 16U),
                                 .opened = now,
                                 .lacks_past_prefixes = false,
                                 .lost_routes_uncovered = false};
    } else {
        Incident& incident = group.state->incident;
        std::erase_if(resolved_, [&incident](const Incident& shown) { return shown.id == incident.id; });
        group.state->note_return(now);
        if (!route_stands(incident.resolution)) {
            ++incident.flaps;
            incident.flapping = ++group.state->returns >= returns_to_flap;
        }
        incident.resolved.reset();
        incident.resolution.clear();
        incident.lost.reset();
        incident.confirmed = true;
        group.state->needs_example = true;
        set_timer(group, present_.now + return_window);
    }
    group.state->severity = group.severity;
    list_open(group);
    opened_.push_back(&group);
    return group.state.get();
}

bool Incidents::make_room(const FindingGroup& group) {
    const auto own = open_by_sender_.find(group.key.sender);
    const bool share_is_full =
        own != open_by_sender_.end() && own->second.size() >= std::max<std::size_t>(limit_ / 20, 1);
    if (!share_is_full && open_.size() < limit_) {
        return true;
    }
    const auto& rivals = share_is_full ? own->second : open_;
    if (rivals.empty() || rivals.begin()->first.first >= group.severity) {
        return false;
    }
    FindingGroup& displaced = *rivals.begin()->second;
    announce_opened();
    counters_.add(Count::ungrouped_findings, displaced.holds);
    refused_.insert(displaced.key.sender);
    resolve(displaced, displaced.holds != 0 ? resolution::displaced : displaced.state->last_loss);
    return true;
}

void Incidents::list_open(FindingGroup& group) {
    open_.emplace(rank_of(*group.state), &group);
    open_by_sender_[group.key.sender].emplace(rank_of(*group.state), &group);
    ++open_by_member_[{group.key.member(), group.state->severity != Severity::info}];
}

void Incidents::unlist_open(FindingGroup& group) {
    open_.erase(rank_of(*group.state));
    const auto own = open_by_sender_.find(group.key.sender);
    own->second.erase(rank_of(*group.state));
    if (own->second.empty()) {
        open_by_sender_.erase(own);
    }
    const auto alike = open_by_member_.find({group.key.member(), group.state->severity != Severity::info});
    if (--alike->second == 0) {
        open_by_member_.erase(alike);
    }
}

void Incidents::announce_each_opened() {
    for (FindingGroup* group : std::exchange(opened_, {})) {
        announce(*group->state, IncidentChange::opened);
    }
}

void Incidents::settle_changes() {
    const std::uint64_t earlier = resolutions_;
    for (FindingGroup* group : changed_) {
        if (IncidentState* state = group->state.get()) {
            state->to_settle = false;
        }
        if (const IncidentState* state = group->open_incident(); state != nullptr && group->holds == 0) {
            if (group->waiting == 0) {
                on_emptied(*group);
            }
        } else if (state != nullptr && state->needs_example) {
            to_review_.push_back(group->key.sender);
        }
        release(*group);
    }
    changed_.clear();
    // More timers than open incidents can be only if many have lately resolved. The earliest then goes early.
    while (!timers_.empty() && (timers_.begin()->first.first <= present_.now ||
                                timers_.size() > 2 * limit_ + events::Status::most_resolved)) {
        on_timer(*timers_.begin()->second);
    }
    if (resolutions_ != earlier) {
        to_review_.insert(to_review_.end(), refused_.begin(), refused_.end());
        refused_.clear();
    }
}

void Incidents::on_emptied(FindingGroup& group) {
    IncidentState& state = *group.state;
    if (!state.incident.flapping || route_stands(state.last_loss)) {
        resolve(group, state.last_loss);
    } else {
        state.quiet = true;
        state.note_quiet(present_.stamp.time);
        set_timer(group, present_.now + quiet_time);
    }
}

void Incidents::resolve(FindingGroup& group, std::string_view why) {
    IncidentState& state = *group.state;
    Incident& incident = state.incident;
    unlist_open(group);
    incident.updated = std::max(present_.stamp.time, incident.updated);
    incident.resolved = incident.updated;
    incident.resolution = why;
    if (state.receivers.size() > incident.receivers.size()) {
        std::vector<IpAddress> all{state.receivers.begin(), state.receivers.end()};
        std::ranges::sort(all);
        incident.past_receivers = events::SharedList{std::move(all)};
    }
    incident.flapping = state.quiet = false;
    ++resolutions_;
    announce(state, IncidentChange::resolved);
    keep_resolved(incident);
    end_acknowledgements_of(incident);
    // What was revised was never a fault, so it cannot return.
    set_timer(group, why == resolution::revised ? std::nullopt : std::optional{present_.now + return_window});
    if (why == resolution::revised) {
        group.state.reset();
    }
}

void Incidents::on_timer(FindingGroup& group) {
    IncidentState& state = *group.state;
    set_timer(group, std::nullopt);
    if (state.quiet) {
        resolve(group, state.last_loss);
    } else if (!state.incident.resolved) {
        state.returns = 0;
        state.counts_moved = std::exchange(state.incident.flapping, false) || state.counts_moved;
    } else if (!route_stands(state.incident.resolution)) {
        group.state.reset();
    }
    erase_if_unused(group);
}

void Incidents::set_timer(FindingGroup& group, std::optional<Instant> due) {
    IncidentState& state = *group.state;
    if (const auto earlier = std::exchange(state.timer, due)) {
        timers_.erase({*earlier, state.serial});
    }
    if (due) {
        timers_.emplace(std::pair{*due, state.serial}, &group);
    }
}

void Incidents::keep_resolved(const Incident& incident) {
    const auto older = std::ranges::find_if(
        resolved_, [&](const Incident& shown) { return shown.resolved <= incident.resolved; });
    resolved_.insert(older, incident);
    if (resolved_.size() > events::Status::most_resolved) {
        resolved_.pop_back();
    }
}

void Incidents::announce(IncidentState& state, IncidentChange change) {
    state.counts_moved = false;
    state.incident.acknowledgement = acknowledgements_.covering(state.incident, present_.time);
    state.announced = !state.incident.resolved;
    for (Sink* sink : sinks_) {
        sink->on_incident(state.incident, change);
    }
}

}  // namespace ectap::incident
