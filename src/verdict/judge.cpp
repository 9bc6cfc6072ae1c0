#include "ectap/verdict/judge.hpp"

#include "restored_sessions.hpp"

namespace ectap::verdict {

class Judge::Court {
public:
    Court(std::shared_ptr<const policy::Policy> policy, std::vector<Sink*> sinks)
        : books(std::move(policy), std::move(sinks)) {}

    Session& session_for(const DirectionKey& ends, const Record& record);
    void end(Session& session, std::string_view why, Time now);
    void apply_exceptions(Direction& direction, Time now);
    void apply_exceptions(Time now);

    Books books;
    Trial trial{books};
    RestoredSessions restored{books};
};

Session& Judge::Court::session_for(const DirectionKey& ends, const Record& record) {
    Session* session = books.sessions.find(ends);
    if (session != nullptr && session->first_seen == record.first_seen) [[likely]] {
        return *session;
    }
    // The record of the earlier connection's end was dropped.
    if (session != nullptr) {
        end(*session, resolution::session_ended, record.stamp.time);
    }
    Session& fresh = books.sessions.add(ends, record.first_seen);
    restored.hand_over(fresh, record);
    return fresh;
}

void Judge::Court::end(Session& session, std::string_view why, Time now) {
    for (Direction& direction : session.directions) {
        books.sessions.note_end(direction, now);
        books.routes.forget_all(direction, why);
    }
    books.sessions.erase(session);
}

void Judge::Court::apply_exceptions(Direction& direction, Time now) {
    const bool outside = !on_lan(direction.key, *books.policy);
    if (!outside && !books.policy->has_exceptions()) {
        return;
    }
    // Neighbouring marks mostly ask the same question.
    std::optional<std::pair<Slot, std::uint64_t>> asked;
    bool answer = false;
    books.routes.except(direction, [&](const Mark& mark) {
        if (outside || asked == std::pair{mark.incident, mark.community}) {
            return outside || answer;
        }
        asked = {mark.incident, mark.community};
        const Incident& incident = books.incidents[mark.incident].incident;
        const Finding& example = *incident.example;
        // A restored mark has no community, and a 20-octet one only its digest: the example stands in.
        std::optional<community::Community> value = example.community;
        if (value && value->attribute() == community::Attribute::extended && mark.logged != 0) {
            value =
                community::Community::from_octets(std::bit_cast<std::array<std::uint8_t, 8>>(mark.community));
        } else if (value && mark.logged != 0 && digest(*value) != mark.community) {
            value.reset();
        }
        const Asn receiver = direction.standing.receiver != Asn::unknown ||
                                     direction.key.receiver.ip != example.route.receiver.endpoint.ip
                                 ? direction.standing.receiver
                                 : example.route.receiver.asn;
        answer = books.policy->exception_for({.sender_ip = direction.key.sender.ip,
                                              .sender_asn = example.route.sender.asn,
                                              .receiver_ip = direction.key.receiver.ip,
                                              .receiver_asn = receiver,
                                              .kind = example.kind,
                                              .community = value,
                                              .rule = example.rule,
                                              .time = now}) != nullptr;
        return answer;
    });
}

void Judge::Court::apply_exceptions(Time now) {
    for (Session* session : books.sessions.sorted()) {
        for (Direction& direction : session->directions) {
            apply_exceptions(direction, now);
        }
    }
    restored.for_each_direction([&](Direction& direction) { apply_exceptions(direction, now); });
    books.incidents.settle(now);
}

Judge::Judge(std::shared_ptr<const policy::Policy> policy, std::vector<Sink*> sinks)
    : court_(std::make_unique<Court>(std::move(policy), std::move(sinks))) {}

Judge::~Judge() = default;

void Judge::consume(const Record& record, Bytes message, bool complete) {
    Books& books = court_->books;
    const FlowKey key{record.direction};
    Session& session = court_->session_for(key.ends, record);
    if (record.type == Record::Type::ended || record.type == Record::Type::silenced) {
        court_->end(
            session,
            record.type == Record::Type::ended ? resolution::session_ended : resolution::session_silent,
            record.stamp.time);
    } else {
        books.sessions.update(session, key.side, record, *books.policy);
        if (message.size() >= bgp::header_size) {
            court_->trial.hear(session.directions[key.side], record, message, complete);
        }
    }
    books.incidents.settle(record.stamp.time);
}

void Judge::restore(const StoredState& stored, Time now) {
    court_->restored.restore(stored);
    // The policy may have changed while ectap was down.
    court_->apply_exceptions(now);
}

void Judge::expire_restored(Time now) { court_->restored.expire(now); }

void Judge::reload(std::shared_ptr<const policy::Policy> policy, Time now) {
    Books& books = court_->books;
    books.charges = std::make_unique<ChargeSheet>(policy);
    books.policy = std::move(policy);
    books.sessions.reassess_all(*books.policy);
    court_->apply_exceptions(now);
}

void Judge::announce_counts() { court_->books.incidents.announce_counts(); }

void Judge::announce_open() { court_->books.incidents.announce_open(); }

void Judge::describe(Status& status, bool detail) const {
    const Books& books = court_->books;
    status.totals += books.counters;
    status.findings_by_kind = books.findings_by_kind;
    status.sessions_followed = books.sessions.size();
    status.remembered_routes = books.routes.routes();
    books.incidents.describe(status, detail);
}

std::vector<SessionStatus> Judge::sessions() const {
    return court_->books.sessions.describe(*court_->books.policy);
}

std::optional<Severity> Judge::worst() const noexcept { return court_->books.worst; }

std::uint64_t Judge::findings() const noexcept { return court_->books.counters[Count::findings]; }

}  // namespace ectap::verdict
