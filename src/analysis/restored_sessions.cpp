#include "analysis/restored_sessions.hpp"

#include <algorithm>

namespace ectap::analysis {

Direction& RestoredSessions::direction_for(const DirectionKey& key) {
    const FlowKey flow{key};
    std::vector<Session>& sessions = waiting_[without_ports(flow.ends)];
    auto found = std::find_if(sessions.begin(), sessions.end(),
                              [&](const Session& session) { return session.ends() == flow.ends; });
    if (found == sessions.end()) {
        found = sessions.insert(found, books_.sessions.detached(flow.ends));
    }
    return found->directions[flow.side];
}

void RestoredSessions::restore(const StoredState& stored) {
    absl::flat_hash_map<std::string_view, Slot> slots;
    for (const Incident& incident : stored.incidents) {
        if (const Slot slot = books_.incidents.restore(incident); slot != Slot::none) {
            slots.emplace(incident.id, slot);
        }
    }
    for (const HeldRoute& held : stored.routes) {
        if (const auto slot = slots.find(held.incident); slot != slots.end()) {
            books_.routes.restore(direction_for(held.direction), held.route, slot->second);
        }
    }
    for (const Incident& incident : stored.incidents) {
        if (incident.resolved) {
            continue;
        }
        const Slot slot = slots.at(incident.id);
        IncidentTable::Open& open = books_.incidents[slot];
        // The store lacks some of its routes, so only the end of a session can resolve it.
        if (open.holds == 0 || open.incident.routes < incident.routes) {
            const Sighting& example = incident.example->route;
            books_.counters.add(Count::unremembered_routes, incident.routes - open.incident.routes);
            books_.routes.pin(direction_for({example.sender.endpoint, example.receiver.endpoint}), slot,
                              [](Slot, const bgp::RouteKey&) {});
        }
        books_.incidents.announce(open, IncidentChange::restored);
    }
}

void RestoredSessions::hand_over(Session& session, const record::Record& first) {
    const DirectionKey& ends = session.ends();
    const auto found = waiting_.empty() ? waiting_.end() : waiting_.find(without_ports(ends));
    if (found == waiting_.end()) {
        return;
    }
    std::vector<Session>& earlier = found->second;
    if (first.facts.sender_asn_seen || first.facts.receiver_asn_seen) {
        for (Session& gone : earlier) {
            end(gone, resolution::session_ended);
        }
        waiting_.erase(found);
        return;
    }
    // On other ports it restarted while ectap was down, and most likely sent the same routes again.
    auto heir =
        std::find_if(earlier.begin(), earlier.end(), [&](const Session& old) { return old.ends() == ends; });
    heir = heir != earlier.end() ? heir : earlier.begin();
    for (std::size_t side = 0; side < 2; ++side) {
        Direction& direction = session.directions[side];
        direction.marks = std::move(heir->directions[side].marks);
        direction.routes = heir->directions[side].routes;
        direction.stored_ports = heir->directions[side].stored_ports;
    }
    earlier.erase(heir);
    if (earlier.empty()) {
        waiting_.erase(found);
    }
}

void RestoredSessions::end(Session& session, std::string_view why) {
    for (Direction& direction : session.directions) {
        books_.routes.forget_all(direction, why);
    }
}

void RestoredSessions::expire(Time now) {
    for (auto& [routers, sessions] : waiting_) {
        for (Session& session : sessions) {
            end(session, resolution::session_silent);
        }
    }
    waiting_.clear();
    books_.incidents.settle(now);
}

}  // namespace ectap::analysis
