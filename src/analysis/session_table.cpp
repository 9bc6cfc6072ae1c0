#include "analysis/session_table.hpp"

#include <algorithm>

namespace ectap::analysis {

Session::Session(const DirectionKey& ends, Time start, Arena& arena)
    : directions{Direction{arena}, Direction{arena}}, first_seen(start), last_seen(start) {
    for (std::size_t side = 0; side < 2; ++side) {
        Direction& direction = directions[side];
        direction.key = FlowKey::direction_of(ends, side);
        direction.stored_ports = {direction.key.sender.port, direction.key.receiver.port};
    }
}

Session& SessionTable::add(const DirectionKey& ends, Time first_seen) {
    Session& session = sessions_.emplace(ends, first_seen, arena_);
    for (Direction& direction : session.directions) {
        // Until its first record says otherwise, nothing is known of it.
        direction.role.on_lan = false;
        if (const auto earlier = ended_.find(without_ports(direction.key)); earlier != ended_.end()) {
            direction.retracted = earlier->second;
        }
    }
    return session;
}

void SessionTable::note_end(const Direction& direction, Time now) {
    if (direction.marks.empty() && direction.retracted == Time{}) {
        return;
    }
    if (ended_.size() >= most_remembered && now - ended_swept_ > server_delay) {
        absl::erase_if(ended_, [now](const auto& entry) { return now - entry.second > server_delay; });
        ended_swept_ = now;
    }
    if (ended_.size() < most_remembered) {
        ended_[without_ports(direction.key)] = direction.marks.empty() ? direction.retracted : now;
    }
}

void SessionTable::erase(Session& session) {
    for (Direction& direction : session.directions) {
        list(direction, false);
    }
    sessions_.erase(session);
}

void SessionTable::update(Session& session, std::size_t side, const record::Record& record,
                          const policy::Policy& policy) {
    Direction& direction = session.directions[side];
    session.last_seen = std::max(session.last_seen, record.stamp.time);
    direction.superseded &= direction.updates == record.updates;
    direction.updates = record.updates;
    direction.losses = record.losses;
    if (!std::exchange(direction.from_open, record.from_open) && record.from_open) {
        supersede_others(direction);
    }
    direction.behind_since =
        record.behind ? std::min(direction.behind_since, record.stamp.time) : Time::max();
    bgp::DirectionFacts facts = record.facts;
    const IpAddress& sender = direction.key.sender.ip;
    // Without its OPEN, a server's first routes can pass for their first AS's own.
    if (!facts.sender_asn_seen && relaying_.contains(sender)) {
        facts.route_server = bgp::ServerRole::yes;
        facts.sender_asn = Asn::unknown;
    }
    if (direction.facts != facts || !direction.role.on_lan) {
        direction.facts = facts;
        reassess(direction, policy);
        if (facts.route_server == bgp::ServerRole::yes && relaying_.size() < most_remembered) {
            relaying_.insert(sender);
        }
    }
}

void SessionTable::supersede_others(const Direction& opened) {
    sources_by_router_.for_each(digest_of(opened.key.receiver.ip, Asn::unknown), [&](Direction& other) {
        other.superseded |= &other != &opened && without_ports(other.key) == without_ports(opened.key);
    });
}

void SessionTable::reassess_all(const policy::Policy& policy) {
    for (Session* session : sessions_) {
        for (Direction& direction : session->directions) {
            reassess(direction, policy);
        }
    }
}

void SessionTable::reassess(Direction& direction, const policy::Policy& policy) {
    const policy::PeeringRole role = policy::peering_role(direction.key, direction.facts, policy);
    const bool moves = role.sender != direction.role.sender || role.receiver != direction.role.receiver;
    if (moves) {
        list(direction, false);
    }
    direction.role = role;
    if (moves) {
        list(direction, true);
    }
}

void SessionTable::list_as_source(Direction& direction) {
    if (!std::exchange(direction.source, true)) {
        list(direction, true);
    }
}

void SessionTable::list(Direction& direction, bool listed) {
    const IpAddress& receiver = direction.key.receiver.ip;
    if (direction.role.sender != Asn::unknown) {
        list_client(direction, listed);
    }
    if (direction.source && receiver.known()) {
        sources_by_router_.set(digest_of(receiver, Asn::unknown), direction, listed);
    }
    if (direction.source && direction.role.receiver != Asn::unknown) {
        sources_by_as_.set(digest_of({}, direction.role.receiver), direction, listed);
    }
}

void SessionTable::list_client(Direction& direction, bool listed) {
    const IpAddress& receiver = direction.key.receiver.ip;
    const auto server = servers_.find(receiver);
    if (server == servers_.end()) {
        clients_.set(digest_of(receiver, Asn::unknown), direction, listed);
    } else if (clients_.set(digest_of(receiver, direction.role.sender), direction, listed) &&
               (listed ? ++server->second : --server->second) == 0) {
        servers_.erase(server);
    }
}

void SessionTable::note_server(const IpAddress& server) {
    if (servers_.contains(server)) {
        return;
    }
    std::vector<Direction*> inbound;
    clients_.for_each(digest_of(server, Asn::unknown), [&](Direction& direction) {
        if (direction.key.receiver.ip == server) {
            inbound.push_back(&direction);
        }
    });
    for (Direction* direction : inbound) {
        clients_.set(digest_of(server, Asn::unknown), *direction, false);
        clients_.set(digest_of(server, direction->role.sender), *direction, true);
        ++servers_[server];
    }
}

std::vector<Session*> SessionTable::sorted() const {
    std::vector<Session*> all{sessions_.begin(), sessions_.end()};
    std::sort(all.begin(), all.end(), [](const Session* a, const Session* b) {
        return std::tie(a->ends().sender, a->ends().receiver) <
               std::tie(b->ends().sender, b->ends().receiver);
    });
    return all;
}

std::vector<SessionStatus> SessionTable::describe(const policy::Policy& policy) const {
    std::vector<SessionStatus> described;
    described.reserve(sessions_.size());
    for (const Session* session : sorted()) {
        SessionStatus& status = described.emplace_back();
        for (std::size_t side = 0; side < 2; ++side) {
            const Direction& direction = session->directions[side];
            const policy::PeeringRole& role = direction.role;
            const Endpoint& sender = direction.key.sender;
            status.sides[side] = {
                .party = {sender, role.sender, std::string{policy.name_of(sender.ip, role.sender)}},
                .route_server = role.server == bgp::ServerRole::yes,
                .updates = direction.updates,
                .losses = direction.losses,
                .routes = direction.routes};
            status.type = status.type ? status.type : role.type;
            status.facts = std::max(status.facts, role.basis);
        }
        status.first_seen = session->first_seen;
        status.last_seen = session->last_seen;
    }
    return described;
}

}  // namespace ectap::analysis
