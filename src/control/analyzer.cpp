#include "control/analyzer.hpp"

#include "census/table.hpp"
#include "control/checkpointer.hpp"
#include "control/confirmations.hpp"
#include "control/exception_counts.hpp"
#include "control/restore.hpp"
#include "control/route_search.hpp"
#include "control/updates.hpp"
#include "peering/coverage.hpp"

namespace ectap::control {
namespace {

using RecordType = record::Record::Type;

/// In the reviewer's units. A step takes about a millisecond, and each record earns a little more.
constexpr std::int64_t work_in_a_step = 4096;
constexpr std::int64_t work_for_a_record = 8;
constexpr std::uint32_t large_table = 1U << 16U;  ///< In entries.

/// The ids of so many standing findings are kept, so that a revision can name the one that it replaces.
std::size_t findings_to_link(const std::vector<events::Sink*>& sinks, const policy::Policy& policy) {
    return std::ranges::any_of(sinks, &events::Sink::wants_findings)
               ? std::max<std::size_t>(policy.settings().limits.routes, 1U << 20U)
               : 0;
}

census::Table::Fate describe_row(census::Row& row, const peering::Routers& routers,
                                 const peering::Sessions& sessions) {
    using Fate = census::Table::Fate;
    bool renumbered = false;
    for (census::Router* counted : {&row.sender, &row.receiver}) {
        if (const Router* router = routers.find(counted->address)) {
            const peering::RouterFacts& facts = router->facts;
            renumbered = renumbered || (counted->asn != Asn::unknown && facts.basis == policy::Basis::seen &&
                                        !facts.owns(counted->asn));
            counted->asn = facts.asn() != Asn::unknown ? facts.asn() : counted->asn;
            counted->route_server = facts.role == peering::RouterRole::server;
        }
    }
    const peering::Session* session = sessions.between(row.sender.address, row.receiver.address);
    if (session != nullptr) {
        const Direction& direction =
            session->directions[session->directions[0].key.sender.ip == row.sender.address ? 0 : 1];
        row.lossy = direction.lost_updates != 0 && !direction.covered;
    }
    return renumbered ? Fate::renumbered : session != nullptr ? Fate::in_session : Fate::apart;
}

}  // namespace

/// The wiring. Each part is given those before it that it uses.
struct Analyzer::Parts final : peering::SessionTracker::Listener {
    Parts(peering::PolicyHandle first_policy, std::vector<events::Sink*> all_sinks)
        : policy(std::move(first_policy)), sinks(std::move(all_sinks)) {}

    void on_routes_ended(Router& sender) override { reviews.request(sender, {}); }
    void on_router_changed(Router& router) override { review_as_of(router, {.judge_all = true}); }
    void on_sight_changed(const Direction& direction) override {
        review_as_of(*direction.receiver, {.judge_unproven = true});
    }
    void on_loss(const Direction& direction, Instant time) override {
        for (const Asn asn : direction.sender->facts.own_asns) {
            review_as_of(*direction.receiver, {.judge_unproven = true, .losses = {{asn, time}}});
        }
    }
    void review_as_of(Router& router, const Tasks& tasks) {
        routers.for_each_in_as_of(router, [&](const Router& each) { reviews.request(each, tasks); });
    }

    void advance(Time time, bool is_current);
    void process(const record::Record& record, Bytes message);
    void apply_policy();
    void settle();

    peering::PolicyHandle policy;
    std::vector<events::Sink*> sinks;
    Counters counters;
    record::Clock clock;
    record::Present present;
    bool complete = true;
    std::int64_t credit = work_in_a_step;
    /// No exception begins or ends to hold between these.
    std::pair<Time, Time> exceptions_stand{Time::max(), Time::max()};
    Instant doubt_until = Instant::min();  ///< After a crash, absence proves nothing until then.
    bool has_restored = false;
    ChunkReserve reserve{4};
    std::jthread memory_supply;
    Arena arena;

    peering::Routers routers{arena, counters};
    peering::Sessions sessions{routers, arena};
    peering::SessionTracker session_tracker{routers, sessions, policy, present, counters, *this};

    rib::Routes routes{arena, policy->settings().limits.routes};
    rib::RecentEnds recent_ends{counters};
    rib::Aggregates aggregates;
    rib::Sources sources{routes, routers, sessions, recent_ends, counters};

    explain::UpdateLog log;
    explain::Explainer explainer{routes, sources, log, policy, present};

    incident::Incidents incidents{sinks, present, counters, policy->settings().limits.incidents};
    incident::RouteGroups groups{routes, incidents};
    incident::Findings findings{counters, findings_to_link(sinks, *policy)};
    incident::Reporter reporter{routes.classifications(), groups, incidents, findings, explainer, sinks};

    Checkpointer checkpointer{routes, recent_ends, groups, routers, sessions, present};
    ReviewQueue reviews{routes};
    HabitTracker habits{routers, reviews, counters};
    RouteChanges changes{routes,   recent_ends, aggregates,      groups,  findings,
                         reporter, habits,      session_tracker, reviews, counters};
    // A review may come in the middle of an UPDATE.
    Classifier classifier{sources, policy, present, complete};
    Classifier review_classifier{sources, policy, present, complete};
    Reviewer reviewer{routes,   sources, aggregates, routers, session_tracker, changes, review_classifier,
                      reporter, reviews, policy,     present, counters};
    CommunityChanges community_changes{routes, groups};
    RouteTracker route_tracker{routes,   changes,         community_changes, reviewer, classifier,
                               reporter, session_tracker, reviews,           policy,   counters};
    Updates updates{route_tracker, community_changes, habits, session_tracker, log, policy, counters};
    RouteSearch search{routes, groups, policy};
    Confirmations confirmations{routes, routers, groups, incidents};
    ExceptionCounts exception_counts{routes, policy, present};
    census::Table census{counters};
};

// A time that is not current may move the clock forward, but never shows that it was set back.
void Analyzer::Parts::advance(Time time, bool is_current) {
    if ((is_current || time > clock.last().time) && clock.due(time)) {
        clock.advance(time);
    }
    present.stamp.time = time;
    if (const Instant now = clock.instant_of(time); now >= present.now) {
        present.now = now;
        present.time = time;
    }
    if (present.time < exceptions_stand.first || present.time >= exceptions_stand.second) [[unlikely]] {
        apply_policy();
    }
}

void Analyzer::Parts::apply_policy() {
    exceptions_stand = {Time::min(), Time::max()};
    for (const policy::Exception& exception : policy->contents().exceptions) {
        if (exception.expires && exception.expired(present.time)) {
            exceptions_stand.first = std::max<Time>(exceptions_stand.first, *exception.expires);
        } else if (exception.expires && exception.expired(exceptions_stand.second)) {
            exceptions_stand.second = *exception.expires;
        }
    }
    incidents.apply(*policy);
    session_tracker.apply_policy();
    for (const Router* router : routers.all()) {
        reviews.request(*router, {.judge_all = true});
    }
}

void Analyzer::Parts::process(const record::Record& record, Bytes message) {
    // A record counts at its own time, however late it comes. On one machine, one that is far behind comes
    // from a clock that has been set back.
    Instant time = clock.instant_of(record.stamp.time);
    time = record.tap == record::TapId::local && time < present.now - verdict::port_lag ? present.now : time;
    const FlowKey flow{record.direction};
    peering::Session& session = session_tracker.update(record, flow, time);
    if (record.ends_session()) {
        session_tracker.on_end(session, record.type);
    } else if (record.type == RecordType::marker) {
        session_tracker.on_marker(session, flow.side, message);
    } else if (message.size() >= bgp::header_size) {
        updates.process(session.directions[flow.side],
                        peering::SessionTracker::superseded_by(session, flow.side), {record, message, time});
    }
}

void Analyzer::Parts::settle() {
    session_tracker.run_timers();
    do {
        if (reviews.has_work(present.now)) {
            reviewer.run(credit);
        }
        routes.collect(
            [this](ClassificationId id) {
                groups.remove(id);
                checkpointer.forget(id);
            },
            [this](rib::ReceiverSetId id) { checkpointer.forget(id); });
        incidents.settle();
        for (const IpAddress& sender : incidents.take_senders_to_review()) {
            if (const Router* router = routers.find(sender)) {
                reviews.request(*router, {.find_examples = true});
            }
        }
        session_tracker.erase_spent();
    } while (credit > 0 && reviews.has_work(present.now));
    routers.forget_idle();
    checkpointer.settle();
    // Fresh pages cost a fifth of the time of a table that grows, and at times stall it for milliseconds.
    if (routes.blocks().end() > large_table && !memory_supply.joinable()) [[unlikely]] {
        arena.draw_on(reserve);
        memory_supply = keep_filled({&reserve});
    }
}

Analyzer::Analyzer(std::shared_ptr<const policy::Policy> policy, std::vector<events::Sink*> sinks)
    : parts_(std::make_unique<Parts>(std::move(policy), std::move(sinks))) {}

Analyzer::~Analyzer() = default;

void Analyzer::consume(const record::Record& record, Bytes message, bool complete) {
    Parts& parts = *parts_;
    if (record.type == RecordType::census) {
        parts.census.add(record.direction, static_cast<std::uint16_t>(record.tap), record.stamp.time,
                         message);
        return;
    }
    const Instant before = parts.present.now;
    parts.complete = complete && before >= parts.doubt_until;
    parts.credit = std::min(parts.credit + work_for_a_record, work_in_a_step);
    // A report on a quiet session bears the time of its last packet. A collector has put its taps on one
    // clock.
    parts.present.stamp.frame = record.stamp.frame;
    parts.advance(record.stamp.time, record.type != RecordType::state && !record.ends_session() &&
                                         record.tap == record::TapId::local);
    // What fell due before the record comes first.
    if (parts.present.now - before > record::Clock::period || parts.reviews.has_work(parts.present.now))
        [[unlikely]] {
        parts.settle();
    }
    if (record.type != RecordType::tick) {
        parts.process(record, message);
    }
    parts.settle();
}

// The index is far larger than the cache. IPv4 routes end their UPDATE, so no walk is needed to find them.
// A list of several is fetched when it is read.
void Analyzer::prefetch(const record::Record& record, Bytes message) const noexcept {
    constexpr std::size_t longest_route = 9;
    if (record.type != RecordType::flagged || message.size() <= bgp::header_size) {
        return;
    }
    Cursor body{message.subspan(bgp::header_size)};
    body.skip(body.u16());
    body.skip(body.u16());
    if (body.size() <= longest_route) {
        bgp::for_each_key({bgp::ipv4_unicast, message.last(body.size())},
                          record.facts.encoding.has_paths(bgp::ipv4_unicast),
                          [this](const bgp::RouteKey& key) { parts_->routes.prefetch(key); });
    }
}

bool Analyzer::work() {
    parts_->credit = work_in_a_step;
    const bool scanned = parts_->confirmations.step() || parts_->exception_counts.step();
    if (!parts_->reviews.has_work(parts_->present.now)) {
        return scanned;
    }
    parts_->settle();
    return true;
}

void Analyzer::catch_up() {
    while (work()) {
    }
}

void Analyzer::name_inputs(std::vector<std::string> paths) {
    parts_->explainer.name_inputs(std::move(paths));
}

void Analyzer::name_tap(record::TapId tap, const std::string& name) { parts_->explainer.name_tap(tap, name); }

void Analyzer::orphan(const DirectionKey& ends) {
    parts_->session_tracker.orphan(ends);
    parts_->has_restored = true;
}

void Analyzer::end_waits() {
    catch_up();
    parts_->reviewer.set_input_ended(true);
    parts_->reviews.request_all_timed();
    catch_up();
    parts_->reviewer.set_input_ended(false);
}

void Analyzer::finish() {
    parts_->checkpointer.is_wanted() ? catch_up() : end_waits();
#ifndef NDEBUG
    parts_->routes.check();
#endif
    parts_->confirmations.renew_all();
    parts_->exception_counts.renew_all();
    parts_->incidents.announce_open();
}

void Analyzer::restore(store::State stored, Time now) {
    Parts& parts = *parts_;
    parts.advance(now, false);
    for (const census::Row& row : stored.census) {
        parts.census.restore(row);
    }
    const std::optional<Instant> crashed =
        Restorer{parts.routers, parts.session_tracker, parts.routes, parts.recent_ends, parts.changes,
                 parts.habits,  parts.incidents,       parts.policy, parts.present,     parts.counters}
            .run(std::move(stored));
    parts.doubt_until = crashed ? *crashed + verdict::router_lag : Instant::min();
    parts.complete = false;
    parts.has_restored = true;
    // The policy may have changed, and a crash loses the queued work, so every route is looked at again.
    parts.apply_policy();
    for (const Router* router : parts.routers.all()) {
        parts.reviews.request(*router, {.find_examples = true});  // For the routes that have no incident.
    }
    if (crashed) {
        parts.session_tracker.repeat_losses_since(*crashed - verdict::router_lag);
    }
    parts.settle();
}

void Analyzer::for_each_restored(absl::FunctionRef<void(const record::Resumption&)> visit) const {
    for (const peering::Session* session : parts_->sessions.all()) {
        if (session->phase == peering::Session::Phase::restored) {
            visit({{record_of(*session, 0), record_of(*session, 1)},
                   {session->directions[0].is_refreshing(), session->directions[1].is_refreshing()}});
        }
    }
}

void Analyzer::for_each_route(absl::FunctionRef<void(const IpAddress&, const bgp::RouteKey&)> visit) const {
    const rib::Routes& routes = parts_->routes;
    for (std::uint32_t number = 0; number < routes.blocks().end(); ++number) {
        if (const RouteId id{number}; routes.exists(id) && !rib::is_placeholder(routes[id].key)) {
            visit(routes.classification(id).sender->address, routes[id].key);
        }
    }
}

void Analyzer::expire_restored(Time now) {
    if (std::exchange(parts_->has_restored, false)) {
        parts_->advance(now, false);
        parts_->session_tracker.expire_restored();
        parts_->settle();
    }
}

void Analyzer::reload(std::shared_ptr<const policy::Policy> policy, Time now) {
    Parts& parts = *parts_;
    parts.policy = std::move(policy);
    parts.updates.reload();
    parts.reviewer.reload();
    parts.advance(now, false);
    parts.apply_policy();
    parts.credit = work_in_a_step;
    parts.settle();
}

void Analyzer::announce_counts(Time now) {
    parts_->confirmations.begin();
    parts_->exception_counts.begin();
    parts_->incidents.announce_counts(now);
}

void Analyzer::note_loss(const events::Incident& incident) { parts_->incidents.note_loss(incident); }

void Analyzer::acknowledge(events::Acknowledgement made) { parts_->incidents.acknowledge(std::move(made)); }

bool Analyzer::remove_acknowledgement(const events::Acknowledgement::Subject& subject, Time now) {
    return parts_->incidents.remove_acknowledgement(subject, now);
}

bool Analyzer::close(const std::string& incident, Time now) {
    Parts& parts = *parts_;
    const incident::FindingGroup* group = parts.incidents.find_open(incident);
    if (const Router* sender = group != nullptr ? parts.routers.find(group->key.sender) : nullptr) {
        parts.present.stamp.time = now;
        parts.reviews.request(*sender, {.closed = {incident}});
        work();
    }
    return group != nullptr;
}

events::RouteReader& Analyzer::routes() noexcept { return parts_->search; }

store::ImageSource& Analyzer::images() noexcept { return parts_->checkpointer; }

void Analyzer::describe(events::Status& status, bool detail) const {
    const Parts& parts = *parts_;
    status.totals += parts.counters;
    status.sessions_followed = parts.sessions.followed();
    status.remembered_routes = parts.routes.remembered();
    parts.findings.describe(status);
    parts.exception_counts.describe(status);
    status.policy = parts.policy;
    status.coverage = coverage_of(parts.sessions, parts.routers, *parts.policy);
    status.unseen = unseen_in(parts.sessions);
    parts.incidents.describe(status, *parts.policy, detail);
}

std::vector<events::SessionStatus> Analyzer::sessions() const {
    return parts_->sessions.describe(*parts_->policy);
}

std::shared_ptr<const census::Census> Analyzer::census(Time now) {
    return parts_->census.snapshot(
        now, [this](census::Row& row) { return describe_row(row, parts_->routers, parts_->sessions); });
}

std::optional<policy::Severity> Analyzer::worst() const noexcept { return parts_->findings.worst(); }

std::uint64_t Analyzer::findings() const noexcept { return parts_->counters[Count::findings]; }

}  // namespace ectap::control
