#include "session_table.hpp"

#include <algorithm>

namespace ectap::verdict {

Session* SessionTable::find(const DirectionKey& ends) noexcept {
    if (last_ == nullptr || last_->directions[0].key != ends) {
        const auto found = sessions_.find(ends);
        last_ = found == sessions_.end() ? nullptr : found->second.get();
    }
    return last_;
}

Session& SessionTable::add(const DirectionKey& ends, Time first_seen) {
    last_ = (sessions_[ends] = std::make_unique<Session>()).get();
    last_->first_seen = last_->last_seen = first_seen;
    for (std::size_t side = 0; side < 2; ++side) {
        Direction& direction = last_->directions[side];
        direction.key = FlowKey::direction_of(ends, side);
        direction.stored_ports = {direction.key.sender.port, direction.key.receiver.port};
        // Until its first record says otherwise, nothing is known of it.
        direction.standing.on_lan = false;
    }
    return *last_;
}

void SessionTable::erase(Session& session) {
    for (const Direction& direction : session.directions) {
        list(direction, false);
    }
    last_ = nullptr;
    sessions_.erase(DirectionKey{session.directions[0].key});
}

void SessionTable::update(Session& session, std::size_t side, const Record& record,
                          const policy::Policy& policy) {
    Direction& direction = session.directions[side];
    session.last_seen = std::max(session.last_seen, record.stamp.time);
    direction.updates = record.updates;
    direction.losses = record.losses;
    direction.from_open = record.from_open;
    direction.behind = record.behind;
    if (direction.facts != record.facts || !direction.standing.on_lan) {
        direction.facts = record.facts;
        reassess(direction, policy);
    }
}

void SessionTable::reassess_all(const policy::Policy& policy) {
    for (const auto& [ends, session] : sessions_) {
        for (Direction& direction : session->directions) {
            reassess(direction, policy);
        }
    }
}

void SessionTable::reassess(Direction& direction, const policy::Policy& policy) {
    const Standing standing = standing_of(direction.key, direction.facts, policy);
    const bool moves =
        standing.sender != direction.standing.sender || standing.receiver != direction.standing.receiver;
    if (moves) {
        list(direction, false);
    }
    direction.standing = standing;
    if (moves) {
        list(direction, true);
    }
}

void SessionTable::list_as_source(Direction& direction) {
    if (!std::exchange(direction.source, true)) {
        list(direction, true);
    }
}

void SessionTable::list(const Direction& direction, bool listed) {
    const IpAddress& receiver = direction.key.receiver.ip;
    if (direction.standing.sender != Asn::unknown) {
        clients_.set(digest_of(receiver, direction.standing.sender), direction, listed);
    }
    if (direction.source && receiver.known()) {
        sources_.set(digest_of(receiver, Asn::unknown), direction, listed);
    }
    if (direction.source && direction.standing.receiver != Asn::unknown) {
        sources_.set(digest_of({}, direction.standing.receiver), direction, listed);
    }
}

std::vector<Session*> SessionTable::sorted() const {
    std::vector<std::pair<DirectionKey, Session*>> keyed;
    keyed.reserve(sessions_.size());
    for (const auto& [ends, session] : sessions_) {
        keyed.emplace_back(ends, session.get());
    }
    std::sort(keyed.begin(), keyed.end(), [](const auto& a, const auto& b) {
        return std::tie(a.first.sender, a.first.receiver) < std::tie(b.first.sender, b.first.receiver);
    });
    std::vector<Session*> all(keyed.size());
    std::transform(keyed.begin(), keyed.end(), all.begin(), [](const auto& entry) { return entry.second; });
    return all;
}

std::vector<SessionStatus> SessionTable::describe(const policy::Policy& policy) const {
    std::vector<SessionStatus> described;
    described.reserve(sessions_.size());
    for (const Session* session : sorted()) {
        SessionStatus& status = described.emplace_back();
        for (std::size_t side = 0; side < 2; ++side) {
            const Direction& direction = session->directions[side];
            const Standing& standing = direction.standing;
            const Endpoint& sender = direction.key.sender;
            status.sides[side] = {
                .party = {sender, standing.sender, std::string{policy.name_of(sender.ip, standing.sender)}},
                .route_server = standing.server == bgp::ServerRole::yes,
                .updates = direction.updates,
                .losses = direction.losses,
                .routes = direction.routes};
            status.type = status.type ? status.type : standing.type;
            status.facts = std::max(status.facts, standing.basis);
        }
        status.first_seen = session->first_seen;
        status.last_seen = session->last_seen;
    }
    return described;
}

}  // namespace ectap::verdict
