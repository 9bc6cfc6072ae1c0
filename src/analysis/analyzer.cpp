#include "analysis/analyzer.hpp"

#include "analysis/restored_sessions.hpp"

namespace ectap::analysis {

class Analyzer::State {
public:
    State(std::shared_ptr<const policy::Policy> policy, std::vector<Sink*> sinks)
        : books(std::move(policy), std::move(sinks)) {}

    Session& session_for(const DirectionKey& ends, const record::Record& record);
    void end(Session& session, std::string_view why, Time now);
    void apply_exceptions(Direction& direction, Time now);
    void apply_exceptions(Time now);

    Books books;
    Trial trial{books};
    RestoredSessions restored{books};
};

Session& Analyzer::State::session_for(const DirectionKey& ends, const record::Record& record) {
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

void Analyzer::State::end(Session& session, std::string_view why, Time now) {
    for (Direction& direction : session.directions) {
        books.sessions.note_end(direction, now);
        books.routes.forget_all(direction, why);
    }
    books.sessions.erase(session);
}

void Analyzer::State::apply_exceptions(Direction& direction, Time now) {
    const bool outside = !policy::on_lan(direction.key, *books.policy);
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
        const Asn receiver = direction.role.receiver != Asn::unknown ||
                                     direction.key.receiver.ip != example.route.receiver.endpoint.ip
                                 ? direction.role.receiver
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

void Analyzer::State::apply_exceptions(Time now) {
    for (Session* session : books.sessions.sorted()) {
        for (Direction& direction : session->directions) {
            apply_exceptions(direction, now);
        }
    }
    restored.for_each_direction([&](Direction& direction) { apply_exceptions(direction, now); });
    books.incidents.settle(now);
}

Analyzer::Analyzer(std::shared_ptr<const policy::Policy> policy, std::vector<Sink*> sinks)
    : state_(std::make_unique<State>(std::move(policy), std::move(sinks))) {}

Analyzer::~Analyzer() = default;

void Analyzer::consume(const record::Record& record, Bytes message, bool complete) {
    Books& books = state_->books;
    const FlowKey key{record.direction};
    Session& session = state_->session_for(key.ends, record);
    if (record.type == record::Record::Type::ended || record.type == record::Record::Type::silenced) {
        state_->end(session,
                    record.type == record::Record::Type::ended ? resolution::session_ended
                                                               : resolution::session_silent,
                    record.stamp.time);
    } else {
        books.sessions.update(session, key.side, record, *books.policy);
        if (message.size() >= bgp::header_size) {
            state_->trial.hear(session.directions[key.side], record, message, complete);
        }
    }
    books.incidents.settle(record.stamp.time);
}

void Analyzer::restore(const StoredState& stored, Time now) {
    state_->restored.restore(stored);
    // The policy may have changed while ectap was down.
    state_->apply_exceptions(now);
}

void Analyzer::expire_restored(Time now) { state_->restored.expire(now); }

void Analyzer::reload(std::shared_ptr<const policy::Policy> policy, Time now) {
    Books& books = state_->books;
    books.charges = std::make_unique<ChargeSheet>(policy);
    books.policy = std::move(policy);
    books.sessions.reassess_all(*books.policy);
    state_->apply_exceptions(now);
}

void Analyzer::announce_counts() { state_->books.incidents.announce_counts(); }

void Analyzer::announce_open() { state_->books.incidents.announce_open(); }

void Analyzer::describe(Status& status, bool detail) const {
    const Books& books = state_->books;
    status.totals += books.counters;
    status.findings_by_kind = books.findings_by_kind;
    status.sessions_followed = books.sessions.size();
    status.remembered_routes = books.routes.routes();
    books.incidents.describe(status, detail);
}

std::vector<SessionStatus> Analyzer::sessions() const {
    return state_->books.sessions.describe(*state_->books.policy);
}

std::optional<Severity> Analyzer::worst() const noexcept { return state_->books.worst; }

std::uint64_t Analyzer::findings() const noexcept { return state_->books.counters[Count::findings]; }

}  // namespace ectap::analysis
