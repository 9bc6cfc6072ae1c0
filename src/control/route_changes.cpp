#include "control/route_changes.hpp"

namespace ectap::control {

using peering::Direction;
using peering::Epoch;
namespace resolution = events::resolution;

ClassificationId RouteChanges::intern(const Classification& draft, const peering::PolicyHandle& policy) {
    const auto [id, is_new] = routes_.classifications().intern(draft, policy);
    if (is_new) {
        groups_.add(id);
    }
    return id;
}

RouteId RouteChanges::add_receiver(const SentRoute& sent, ClassificationId classification, RouteId alike,
                                   rib::Entries& entries, Epoch epoch) {
    if (alike == RouteId::none) {
        alike = routes_.add(sent, classification, entries);
        entries.push_back(alike);
        groups_.count_prefix(alike, entries, true);
    }
    if (!sent.direction.has_routes()) [[unlikely]] {
        aggregates_.add_direction(sent.direction);
        sent.direction.state->had_routes = true;
    }
    routes_.set_receiver(alike, sent.direction, epoch);
    return alike;
}

void RouteChanges::remove_receivers(RouteId id, std::span<Direction* const> directions,
                                    rib::Entries& entries) {
    if (routes_.receivers(id).size() == directions.size()) {
        groups_.count_prefix(id, entries, false);
        entries.erase(std::ranges::find(entries, id));
    }
    routes_.remove_receivers(id, directions);
    for (Direction* direction : directions) {
        if (!direction->has_routes()) [[unlikely]] {
            aggregates_.remove_direction(*direction);
            sessions_.note_emptied(*direction);
            if (!routes_.blocks().has_any(*direction->sender)) {
                aggregates_.forget(*direction->sender);
            }
        }
    }
}

void RouteChanges::reclassify(RouteId id, ClassificationId next, const rib::Entries& entries) {
    groups_.count_prefix(id, entries, false);
    routes_.set_classification(id, next);
    groups_.count_prefix(id, entries, true);
}

RouteId RouteChanges::put(const SentRoute& sent, ClassificationId classification, RouteId held, RouteId alike,
                          rib::Entries& entries, Epoch epoch, std::string_view why) {
    const Classification& next = routes_.classifications()[classification];
    const bool changes = held == RouteId::none || routes_[held].classification != classification;
    if (held != RouteId::none) {
        const SentRoute old = routes_.as_sent(held, sent.direction);
        if (routes_.classification(held).waits) [[unlikely]] {
            reporter_.report_waiting(old, routes_.classification(held));
        }
        if (changes) {
            let_go(held, std::array{End{&sent.direction, why, sent.attributes.sent, &next}});
        } else {
            habits_.remove_route(next, HabitTracker::End::replaced, sent.attributes.sent);
        }
        // Most UPDATEs give a known prefix another path, and the entry can then stay in the index.
        if (alike == RouteId::none && routes_.receivers(held).size() == 1 && old.wire.empty() &&
            old.text.empty()) {
            alike = held;
            if (changes) {
                reclassify(held, classification, entries);
            }
        } else if (held != alike) {
            remove_receivers(held, std::array{&sent.direction}, entries);
        }
    }
    if (alike != RouteId::none &&
        (alike == held || routes_[alike].attributes->sent() <= sent.attributes.sent)) {
        routes_.set_attributes(alike, sent.attributes);
    }
    const RouteId id = add_receiver(sent, classification, alike, entries, epoch);
    if (changes) {
        groups_.hold(sent, classification);
    }
    habits_.add_route(next, sent.attributes.sent);
    return id;
}

void RouteChanges::hold(const SentRoute& sent, ClassificationId classification, std::uint64_t routes) {
    groups_.hold(sent, classification, routes);
    habits_.add_route(routes_.classifications()[classification], sent.attributes.sent, routes);
}

RouteId RouteChanges::restore(const SentRoute& sent, ClassificationId classification,
                              rib::ReceiverSetId receivers) {
    rib::Entries entries;
    routes_.of_prefix(sent.key, entries);
    const RouteId id = routes_.add(sent, classification, entries);
    entries.push_back(id);
    routes_.set_receivers(id, receivers);
    groups_.count_prefix(id, entries, true);
    return id;
}

void RouteChanges::count_restored(RouteId like, std::uint64_t routes) {
    for (const rib::Receiver& receiver : routes_.receivers(like)) {
        Direction& direction = *receiver.direction;
        aggregates_.add_direction(direction);
        direction.state->had_routes = true;
        routes_.count_routes(direction, routes_[like].key, routes);
        hold(routes_.as_sent(like, direction), routes_[like].classification, routes);
    }
}

void RouteChanges::let_go(RouteId id, std::span<const End> ends) {
    const Classification& classification = routes_.classification(id);
    for (const End& end : ends) {
        const SentRoute sent = routes_.as_sent(id, *end.direction);
        const bool replaced = end.next != nullptr || end.why == resolution::replaced;
        groups_.let_go(sent, routes_[id].classification, end.why, end.next);
        findings_.forget(sent, classification);
        habits_.remove_route(classification,
                             replaced ? HabitTracker::End::replaced : HabitTracker::End::withdrawn, end.time);
    }
    if (classification.crosses && !rib::is_placeholder(routes_[id].key)) {
        note_ends(id, ends);
    }
}

void RouteChanges::note_ends(RouteId id, std::span<const End> ends) {
    const Classification& classification = routes_.classification(id);
    const Classification* const next = ends.front().next;
    bool any = false;
    for (const rib::Outcome& outcome : classification.outcomes) {
        if (outcome.candidate.kind == policy::Kind::crossing && outcome.verdict.is_finding() &&
            (next == nullptr || next->find(outcome.candidate) == nullptr)) {
            const community::Community& value = *outcome.candidate.community;
            ends_.note(classification.sender->address, routes_[id].key, value,
                       std::ranges::max(ends, {}, &End::time).time);
            for (const End& end : ends) {
                ends_.note(end.direction->receiver->address, rib::RecentEnds::any_received, value, end.time);
            }
            any = true;
        }
    }
    if (!any) {
        return;
    }
    // Once an AS that had the route from this sender has had time to follow, absence may prove something.
    rib::Entries entries;
    routes_.of_prefix(routes_[id].key, entries);
    for (const RouteId other : entries) {
        const Classification& onward = routes_.classification(other);
        if (!onward.lacks_source || onward.sender == classification.sender) {
            continue;
        }
        for (const End& end : ends) {
            if (onward.sender->is_in_as_of(*end.direction->receiver)) {
                reviews_.has_room_to_wait() ? reviews_.request_at(other, end.time + verdict::router_lag)
                                            : counters_.add(Count::evidence_limits);
            }
        }
    }
}

void RouteChanges::remove(RouteId id, std::span<const End> ends) {
    absl::InlinedVector<Direction*, 1> directions;
    for (const End& end : ends) {
        directions.push_back(end.direction);
        if (routes_.classification(id).waits) {
            reporter_.report_waiting(routes_.as_sent(id, *end.direction), routes_.classification(id));
        }
    }
    let_go(id, ends);
    rib::Entries entries;
    routes_.of_prefix(routes_[id].key, entries);
    remove_receivers(id, directions, entries);
}

void RouteChanges::revise(RouteId id, const rib::Entries& entries, Instant now,
                          absl::FunctionRef<ClassificationId()> classify) {
    const ClassificationId earlier = routes_[id].classification;
    const Classification& before = routes_.classification(id);
    const rib::Receivers receivers = routes_.receivers(id);
    for (std::size_t count = 0; before.shows_habits && count < receivers.size(); ++count) {
        habits_.remove_route(before, HabitTracker::End::revised, now);
    }
    const ClassificationId next = classify();
    reclassify(id, next, entries);
    for (const rib::Receiver& receiver : receivers) {
        tell_revision(id, receiver, earlier, now);
    }
}

// A verdict that has been given is not dropped for want of room, so this may pass the limit.
RouteId RouteChanges::revise(RouteId id, Direction& direction, ClassificationId next, rib::Entries& entries,
                             Instant now) {
    const ClassificationId earlier = routes_[id].classification;
    const rib::Receiver receiver{&direction, *routes_.receivers(id).find(direction)};
    const SentRoute sent = routes_.as_sent(id, direction);
    const RouteId alike =
        add_receiver(sent, next, routes_.alike(entries, sent, next), entries, receiver.epoch);
    remove_receivers(id, std::array{&direction}, entries);
    tell_revision(alike, receiver, earlier, now);
    habits_.remove_route(routes_.classifications()[earlier], HabitTracker::End::revised, now);
    return alike;
}

void RouteChanges::tell_revision(RouteId id, const rib::Receiver& receiver, ClassificationId earlier,
                                 Instant now) {
    const SentRoute sent = routes_.as_sent(id, *receiver.direction);
    const ClassificationId next = routes_[id].classification;
    habits_.add_route(routes_.classification(id), now);
    groups_.let_go(sent, earlier, resolution::revised, &routes_.classification(id));
    groups_.hold(sent, next);
    reporter_.report_changes(
        sent, routes_.classifications()[earlier], next,
        receiver.epoch >= receiver.direction->state->run_began && !rib::is_placeholder(sent.key));
}

}  // namespace ectap::control
