#include "peering/session_tracker.hpp"

#include <algorithm>

namespace ectap::peering {
namespace {

using Phase = Session::Phase;
namespace resolution = events::resolution;

/// Calls `visit(Session&)` for the latest few that are older. It may erase the one that it is given.
template <class Visit>
void for_each_older(const Session& session, Visit&& visit) {
    Session* older = session.older;
    for (std::size_t count = 0; older != nullptr && count < Sessions::most_compared; ++count) {
        visit(*std::exchange(older, older->older));
    }
}

/// Whether the older one is from before a restart, and this one has most likely taken its place since.
bool succeeds_restored(const Session& session, const Session& older) noexcept {
    return older.phase == Phase::restored && (session.phase != Phase::resumed || older.followed_by_late_join);
}

/// The families that the receiver keeps when the connection breaks. An OPEN that was not seen may offer
/// anything.
bgp::FamilySet kept_families(const bgp::DirectionFacts& sender, const Direction& reverse) noexcept {
    const bool helps = !reverse.from_open || reverse.facts.restart_help != bgp::RestartHelp::none;
    return helps && sender.restart_seconds != 0 ? sender.restart_families : 0;
}

/// RFC 8538 needs both routers to offer it.
bool survives_notification(const Session& session) noexcept {
    const auto offers = [](const Direction& each) {
        return each.facts.restart_help == bgp::RestartHelp::after_notification;
    };
    const auto refuses = [&](const Direction& each) { return each.facts.identifier != 0 && !offers(each); };
    return std::ranges::any_of(session.directions, offers) &&
           std::ranges::none_of(session.directions, refuses);
}

}  // namespace

Session& SessionTracker::session_for(const record::Record& record, const DirectionKey& ends) {
    Session* session = sessions_.find(ends);
    if (session == nullptr) {
        return sessions_.add(ends, record.first_seen, *policy_);
    }
    if (session->phase == Phase::restored && session->first_seen == record.first_seen) [[unlikely]] {
        sessions_.set_phase(*session, Phase::resumed);
        session->followed_by_late_join = false;
        for (const Direction& direction : session->directions) {
            listener_.on_sight_changed(direction);
        }
    }
    if (session->first_seen != record.first_seen || session->phase == Phase::ended) [[unlikely]] {
        if (session->phase != Phase::ended) {
            end(*session, resolution::session_ended);
        }
        sessions_.reopen(*session, record.first_seen);
    }
    return *session;
}

Session& SessionTracker::update(const record::Record& record, const FlowKey& flow, Instant time) {
    Session& session = session_for(record, flow.ends);
    Direction& direction = session.directions[flow.side];
    sessions_.note_changed(session);
    session.last_seen = std::max(session.last_seen, record.stamp.time);
    session.hold_seconds = record.hold_seconds;
    session.renegotiable = record.renegotiable;
    direction.updates = record.updates;
    direction.losses = record.losses;
    direction.from_open = record.from_open;
    direction.spoke = record.spoke;
    direction.position = record.spoke ? record.position : 0;
    direction.sender->heard |= record.spoke;
    if (direction.facts != record.facts) [[unlikely]] {
        set_facts(session, flow.side, record.facts);
    }
    const bool was_asked = direction.asked;
    direction.asked = record.asked && !record.covered;
    follow_sight(direction, record, time);
    if (direction.state != nullptr) {
        prepare(direction).tap = record.tap;
    }
    if (was_asked && record.covered) [[unlikely]] {
        on_covered_by_refresh(session, flow.side);
    }
    if (session.older != nullptr) [[unlikely]] {
        succeed_restored(session, record);
    }
    return session;
}

void SessionTracker::follow_sight(Direction& direction, const record::Record& record, Instant time) {
    if (std::exchange(direction.lost_updates, record.lost_updates) != record.lost_updates) [[unlikely]] {
        // The first record of a session that was seen from its OPEN may already tell of a loss.
        direction.covered = direction.covered || (direction.state == nullptr && direction.from_open);
        DirectionState& state = prepare(direction);
        const Instant lost_at = std::min(state.behind_since, time);
        if (!state.sight.note_loss(state.next_epoch(), lost_at) && direction.has_routes()) {
            counters_.add(Count::evidence_limits);
        }
        for (FamilyTable& table : state.tables) {
            table.refresh_began.reset();
        }
        listener_.on_loss(direction, lost_at);
    }
    if (record.covered && !direction.covered) [[unlikely]] {
        routers_.note_unseen_routes_ended(*direction.sender, present_.now);
    }
    const bool changed = direction.covered != record.covered || direction.unheard != record.unheard;
    direction.covered = record.covered;
    direction.unheard = record.unheard;
    direction.behind = record.behind;
    if (DirectionState* state = direction.state.get()) {
        record.covered ? state->sight.gain(time) : state->sight.lose(time);
        state->behind_since = record.behind ? std::min(state->behind_since, time) : Instant::max();
    }
    if (changed) [[unlikely]] {
        listener_.on_sight_changed(direction);
    }
}

void SessionTracker::succeed_restored(Session& session, const record::Record& record) {
    const bool opened = record.facts.sender_asn_seen || record.facts.receiver_asn_seen;
    for_each_older(session, [&](Session& older) {
        if (older.phase != Phase::restored || session.phase != Phase::up) {
            return;
        }
        if (!opened && !std::exchange(older.followed_by_late_join, true)) {
            sessions_.note_changed(older);
            maybe_spent_.push_back(older.ends());
        } else if (opened && (record.established || record.updates != 0)) {
            close(older);
        }
    });
}

void SessionTracker::set_facts(Session& session, std::size_t side, const bgp::DirectionFacts& facts) {
    Direction& direction = session.directions[side];
    if (direction.facts == facts) {
        return;
    }
    Router& router = *direction.sender;
    router.votes.retract(direction.counted_vote());
    if ((direction.facts.maybe_stale & ~facts.maybe_stale) != 0) {
        routers_.note_unseen_routes_ended(router, present_.now);
    }
    if (std::exchange(direction.facts, facts).maybe_stale != facts.maybe_stale) {
        listener_.on_sight_changed(direction);
    }
    direction.vote = router.votes.cast(Vote::of(facts)).type;
    RouterFacts known = router.facts;
    known.identifier = facts.identifier != 0 ? facts.identifier : known.identifier;
    known.sent_untagged = known.sent_untagged || (facts.sent_untagged && !direction.from_open);
    decide_facts(router, std::move(known));
    if (direction.state != nullptr) {
        direction.state->role_revision = 0;
        prepare(direction);
    }
    // No record of the other direction may ever come.
    if (bgp::DirectionFacts other = session.directions[1 - side].facts;
        facts.receiver_asn_seen && !other.sender_asn_seen) {
        other.sender_asn = facts.receiver_asn;
        other.sender_asn_seen = true;
        set_facts(session, 1 - side, other);
    }
}

void SessionTracker::decide_facts(Router& router, RouterFacts facts) {
    constexpr std::size_t most_suspects = 64;
    router.votes.decide(facts, router.address, *policy_);
    const bool new_asns = facts.own_asns != router.facts.own_asns;
    if (!routers_.set_facts(router, std::move(facts))) {
        return;
    }
    listener_.on_router_changed(router);
    if (router.facts.role != RouterRole::suspected_server) {
        suspects_.erase(router.address);
    } else if (suspects_.size() < most_suspects) {
        suspects_.insert(router.address);
    } else {
        counters_.add(Count::evidence_limits);
    }
    for (auto address = suspects_.begin(); new_asns && address != suspects_.end(); ++address) {
        if (Router* suspect = routers_.find(*address)) {
            listener_.on_router_changed(*suspect);
        }
    }
}

void SessionTracker::renew_role(Direction& direction, std::uint64_t revision) {
    if (direction.state == nullptr) {
        direction.state = std::make_unique<DirectionState>(direction.covered);
    }
    DirectionState& state = *direction.state;
    state.role = role_of(direction, *policy_);
    state.role_revision = revision;
    const Audience audience = audience_of(direction, state.role, *policy_);
    if (std::exchange(state.audience, audience) != audience && direction.has_routes()) {
        listener_.on_router_changed(*direction.sender);
    }
}

void SessionTracker::apply_policy() {
    ++policies_;
    for (Router* router : routers_.all()) {
        decide_facts(*router, router->facts);
    }
}

Direction* SessionTracker::superseded_by(const Session& session, std::size_t side) noexcept {
    Direction* superseded = nullptr;
    for_each_older(session, [&](Session& older) {
        const bool replaced = older.phase == Phase::closed || succeeds_restored(session, older) ||
                              (older.last_seen <= session.first_seen && session.directions[side].from_open);
        if (superseded == nullptr && replaced && older.directions[side].has_routes()) {
            superseded = &older.directions[side];
        }
    });
    return superseded;
}

void SessionTracker::on_marker(Session& session, std::size_t side, Bytes message) {
    if (const auto marker = bgp::refresh_marker(message)) {
        on_refresh(session, side, *marker);
    } else if (const auto family = bgp::Update{message}.end_of_rib()) {
        on_table_sent(session, side, *family);
    }
}

void SessionTracker::on_table_sent(Session& session, std::size_t side, bgp::Family family) {
    const bgp::FamilySet families = bgp::bit_of(family);
    for_each_older(session, [&](Session& older) {
        // A connection that the tap joined late may be the older of the two.
        if (older.phase == Phase::ended ||
            (!session.directions[side].from_open && !succeeds_restored(session, older) &&
             older.last_seen > session.first_seen)) {
            return;
        }
        end_families(older.directions[side], families, resolution::session_ended, present_.now);
        Direction& reverse = older.directions[1 - side];
        const Session& offering = reverse.facts.restart_families != 0 ? older : session;
        const bgp::DirectionFacts& offer = offering.directions[1 - side].facts;
        keep_for_restart(reverse, families, kept_families(offer, offering.directions[side]),
                         offer.restart_seconds);
    });
}

void SessionTracker::on_refresh(Session& session, std::size_t side, const bgp::RefreshMarker& marker) {
    // The families that ectap does not know share one table, which a refresh of one of them must not sweep.
    if (bgp::bit_of(marker.family) == bgp::bit_of(bgp::Family{})) {
        return;
    }
    Direction& direction = session.directions[side];
    DirectionState& state = prepare(direction);
    FamilyTable& table = state.table({bgp::bit_of(marker.family)});
    if (!marker.ends) {
        table.refresh_began = table.routes != 0 ? state.next_epoch() : Epoch::migrated;
    } else if (const auto began = std::exchange(table.refresh_began, std::nullopt)) {
        end_table(direction, table, *began, resolution::withdrawn, present_.now);
        on_table_sent(session, side, marker.family);
    }
}

// A route that was announced since the last loss is known to stand, so only the others can have been left
// out.
void SessionTracker::on_covered_by_refresh(Session& session, std::size_t side) {
    Direction& direction = session.directions[side];
    if (DirectionState* state = direction.state.get()) {
        end_table(direction, state->table({bgp::bit_of(direction.main_family())}),
                  state->sight.unbroken_since(), resolution::withdrawn, present_.now);
    }
    on_table_sent(session, side, direction.main_family());
}

void SessionTracker::on_end(Session& session, record::Record::Type type) {
    using Type = record::Record::Type;
    const std::string_view why =
        type == Type::silenced ? resolution::session_silent : resolution::session_ended;
    // A restored session lives on in the one that the tap joined in its place, and goes with it.
    if (!session.directions[0].from_open && !session.directions[1].from_open) {
        for_each_older(session, [&](Session& older) {
            if (older.phase == Phase::restored && older.followed_by_late_join) {
                end(older, why);
            }
        });
    }
    const bool graceful = type == Type::broken || (type == Type::notified && survives_notification(session));
    graceful ? close(session) : end(session, why);
}

void SessionTracker::take_down(Session& session, Phase phase) {
    for (const Direction& direction : session.directions) {
        if (session.phase < Phase::closed) {
            routers_.note_unseen_routes_ended(*direction.sender, present_.now);
        }
    }
    sessions_.set_phase(session, phase);
}

void SessionTracker::close(Session& session) {
    take_down(session, Phase::closed);
    for (std::size_t side = 0; side < 2; ++side) {
        Direction& direction = session.directions[side];
        keep_for_restart(direction, bgp::all_families,
                         kept_families(direction.facts, session.directions[1 - side]),
                         direction.facts.restart_seconds);
        listener_.on_sight_changed(direction);
    }
    maybe_spent_.push_back(session.ends());
}

void SessionTracker::keep_for_restart(Direction& direction, bgp::FamilySet families, bgp::FamilySet kept,
                                      std::uint32_t seconds) {
    if (!direction.has_routes()) {
        return;
    }
    DirectionState& state = *direction.state;
    sessions_.note_changed(direction);
    kept &= families;
    end_families(direction, families & ~kept & ~state.stale, resolution::session_ended, present_.now);
    if (kept != 0 && !state.restart_ends) {
        state.restart_ends = present_.now + std::chrono::seconds{seconds};
        restart_timers_.emplace(std::pair{*state.restart_ends, direction.serial}, direction.key);
    }
    state.stale |= kept;
}

void SessionTracker::run_restart_timers() {
    while (!restart_timers_.empty() && restart_timers_.begin()->first.first <= present_.now) {
        const auto timer = restart_timers_.extract(restart_timers_.begin());
        const FlowKey flow{timer.mapped()};
        Direction& direction = sessions_.find(flow.ends)->directions[flow.side];
        sessions_.note_changed(direction);
        direction.state->restart_ends.reset();
        end_families(direction, std::exchange(direction.state->stale, 0), resolution::session_ended,
                     timer.key().first);
    }
}

void SessionTracker::end_table(Direction& direction, FamilyTable& table, Epoch before, std::string_view why,
                               Instant time) {
    if (table.routes != 0 && before > table.ended_before) {
        table.ended_before = before;
        table.ended_at = time;
        table.why = why;
        direction.state->ended_before = std::max(direction.state->ended_before, before);
        listener_.on_routes_ended(*direction.sender);
    }
}

void SessionTracker::end_families(Direction& direction, bgp::FamilySet families, std::string_view why,
                                  Instant time) {
    if (families == 0 || !direction.has_routes()) {
        return;
    }
    sessions_.note_changed(direction);
    const Epoch next = direction.state->next_epoch();
    for (FamilyTable& table : direction.state->tables) {
        if ((table.key.families & families) != 0) {
            end_table(direction, table, next, why, time);
        }
    }
}

void SessionTracker::end(Session& session, std::string_view why) {
    take_down(session, Phase::ended);
    for (Direction& direction : session.directions) {
        end_families(direction, bgp::all_families, why, present_.now);
        if (direction.state != nullptr && direction.state->restart_ends) {
            restart_timers_.erase(
                {*std::exchange(direction.state->restart_ends, std::nullopt), direction.serial});
        }
        direction.sender->votes.retract(direction.counted_vote());
        direction.vote = Vote::Type::none;
        decide_facts(*direction.sender, direction.sender->facts);
        listener_.on_sight_changed(direction);
    }
    maybe_spent_.push_back(session.ends());
}

void SessionTracker::erase_spent() {
    while (!maybe_spent_.empty()) {
        Session* session = sessions_.find(maybe_spent_.back());
        maybe_spent_.pop_back();
        if (session == nullptr || session->followed() || session->has_routes() ||
            (session->phase == Phase::restored && !session->followed_by_late_join)) {
            continue;
        }
        if (session->phase != Phase::ended) {
            end(*session, resolution::session_ended);
        }
        sessions_.erase(*session);
    }
}

}  // namespace ectap::peering
