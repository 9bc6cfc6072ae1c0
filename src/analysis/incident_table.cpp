#include "analysis/incident_table.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace ectap::analysis {

std::uint64_t IncidentKey::digest_of_rule(std::string_view name) noexcept {
    std::uint64_t state = 0;
    for (const char letter : name) {
        state = mix(state, static_cast<unsigned char>(letter));
    }
    return state;
}

IncidentTable::IncidentTable(const std::vector<Sink*>& sinks, std::size_t limit)
    : sinks_(sinks), limit_(limit) {
    slots_.emplace_back();
}

Slot IncidentTable::find_or_open(const IncidentKey& key, Time now) {
    if (last_ != Slot::none && (*this)[last_].key == key) {
        return last_;
    }
    if (const auto found = by_key_.find(key); found != by_key_.end()) {
        return last_ = found->second;
    }
    const auto senders = open_by_sender_.find(key.sender);
    if (by_key_.size() >= limit_ ||
        (senders != open_by_sender_.end() && senders->second >= std::max<std::size_t>(limit_ / 20, 1))) {
        return Slot::none;
    }
    last_ = add(key);
    Open& open = (*this)[last_];
    // The same capture gives the same ids, and no two openings share one.
    const std::uint64_t what =
        std::uint64_t{number(key.responsible)} << 32U | std::uint64_t{key.type.code} << 16U |
        static_cast<std::uint64_t>(key.type.attribute) << 8U | static_cast<std::uint64_t>(key.kind);
    const std::uint64_t when = mix(static_cast<std::uint64_t>(now.time_since_epoch().count()), open.serial);
    open.incident.id = fmt::format(
        "{:012x}", mix(mix(mix(key.sender.high(), key.sender.low()), what), when ^ key.rule) >> 16U);
    open.incident.opened = now;
    return last_;
}

Slot IncidentTable::add(const IncidentKey& key) {
    if (free_.empty()) {
        free_.push_back(static_cast<Slot>(slots_.size()));
        slots_.emplace_back();
    }
    const Slot slot = free_.back();
    free_.pop_back();
    slots_[static_cast<std::size_t>(slot)] =
        std::make_unique<Open>(Open{.key = key, .serial = opened_count_++});
    by_key_.emplace(key, slot);
    ++open_by_sender_[key.sender];
    return slot;
}

Slot IncidentTable::restore(const Incident& incident) {
    if (incident.resolved) {
        keep_resolved(incident);
        std::sort(resolved_.begin(), resolved_.end(),
                  [](const Incident& a, const Incident& b) { return a.resolved > b.resolved; });
        return Slot::none;
    }
    const Finding& example = *incident.example;
    const IncidentKey key{example.route.sender.endpoint.ip, example.responsible.asn, example.kind,
                          incident.type.value_or(community::TypeCode{}),
                          IncidentKey::digest_of_rule(example.rule)};
    const Slot slot = add(key);
    Open& open = (*this)[slot];
    open.incident = incident;
    open.incident.routes = 0;
    open.announced = true;
    for (const Party& receiver : incident.receivers) {
        open.receivers.insert(receiver.endpoint.ip);
    }
    return slot;
}

bool IncidentTable::add_receiver(Open& open, const IpAddress& receiver) {
    const bool repeated = std::exchange(open.last_receiver, receiver) == receiver;
    if (repeated || open.receivers.size() >= receivers_counted || !open.receivers.insert(receiver).second) {
        return false;
    }
    // After a restart only the listed receivers are known by address.
    open.incident.receiver_count =
        std::max<std::uint64_t>(open.incident.receiver_count, open.receivers.size());
    return true;
}

void IncidentTable::hold(Slot slot, bool route) noexcept {
    Open& open = (*this)[slot];
    ++open.holds;
    open.incident.routes += route ? 1 : 0;
    open.incident.peak_routes = std::max(open.incident.peak_routes, open.incident.routes);
}

void IncidentTable::release(Slot slot, bool route, std::string_view why) {
    Open& open = (*this)[slot];
    open.incident.routes -= route ? 1 : 0;
    open.counts_moved = true;
    if (--open.holds == 0) {
        emptied_.emplace_back(slot, why);
    }
}

void IncidentTable::settle(Time now) {
    for (const auto& [slot, why] : emptied_) {
        std::unique_ptr<Open>& open = slots_[static_cast<std::size_t>(slot)];
        if (open == nullptr || open->holds != 0) {
            continue;
        }
        open->incident.updated = std::max(now, open->incident.updated);
        open->incident.resolved = open->incident.updated;
        open->incident.resolution = why;
        announce(*open, IncidentChange::resolved);
        if (const auto listed = by_key_.find(open->key); listed != by_key_.end() && listed->second == slot) {
            by_key_.erase(listed);
        }
        if (--open_by_sender_[open->key.sender] == 0) {
            open_by_sender_.erase(open->key.sender);
        }
        keep_resolved(std::move(open->incident));
        open.reset();
        free_.push_back(slot);
        last_ = Slot::none;
        ++resolved_count_;
    }
    emptied_.clear();
}

void IncidentTable::keep_resolved(Incident incident) {
    resolved_.push_front(std::move(incident));
    if (resolved_.size() > resolved_kept) {
        resolved_.pop_back();
    }
}

void IncidentTable::announce(Open& open, IncidentChange change) {
    open.announced = true;
    open.counts_moved = false;
    for (Sink* sink : sinks_) {
        sink->on_incident(open.incident, change);
    }
}

void IncidentTable::announce_counts() {
    for (const auto& open : slots_) {
        if (open != nullptr && open->counts_moved) {
            announce(*open, IncidentChange::counted);
        }
    }
}

void IncidentTable::announce_open() {
    for (Open* open : oldest_first()) {
        announce(*open, IncidentChange::still_open);
    }
}

std::vector<IncidentTable::Open*> IncidentTable::oldest_first() const {
    std::vector<Open*> all;
    for (const auto& open : slots_) {
        if (open != nullptr) {
            all.push_back(open.get());
        }
    }
    std::sort(all.begin(), all.end(), [](const Open* a, const Open* b) { return a->serial < b->serial; });
    return all;
}

void IncidentTable::describe(Status& status, bool detail) const {
    status.incidents_open = slots_.size() - 1 - free_.size();
    status.incidents_resolved = resolved_count_;
    if (detail) {
        status.incidents.reserve(status.incidents_open + resolved_.size());
        for (const Open* open : oldest_first()) {
            status.incidents.push_back(open->incident);
        }
        status.incidents.insert(status.incidents.end(), resolved_.begin(), resolved_.end());
    }
}

}  // namespace ectap::analysis
