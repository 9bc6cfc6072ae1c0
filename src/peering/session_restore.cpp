// The session tracker's part in a restart.
#include "peering/session_tracker.hpp"

namespace ectap::peering {

Direction& SessionTracker::restore(SavedDirection saved, Instant stopped) {
    const record::Record& last = saved.record;
    const FlowKey flow{last.direction};
    Session* const known = sessions_.find(flow.ends);
    Session& session = known != nullptr ? *known : sessions_.add(flow.ends, last.first_seen, *policy_);
    sessions_.set_phase(session,
                        saved.phase < Session::Phase::closed ? Session::Phase::restored : saved.phase);
    session.last_seen = last.stamp.time;
    session.followed_by_late_join = saved.followed_by_late_join;
    session.hold_seconds = last.hold_seconds;
    session.renegotiable = last.renegotiable;
    maybe_spent_.push_back(flow.ends);

    Direction& direction = session.directions[flow.side];
    direction.updates = last.updates;
    direction.position = last.position;
    direction.losses = last.losses;
    direction.lost_updates = last.lost_updates;
    direction.from_open = last.from_open;
    direction.covered = last.covered;
    direction.asked = last.asked;
    direction.spoke = last.spoke;
    direction.sender->heard |= last.spoke;
    // Its next segment will show what was missed.
    direction.behind = session.phase == Session::Phase::restored && last.spoke && last.position != 0;
    if (saved.state) {
        direction.state = std::make_unique<DirectionState>(std::move(*saved.state));
        DirectionState& state = *direction.state;
        state.run_began = state.next_epoch();
        // A new connection may have replaced its stale routes, and no sequence number of this one would show
        // it.
        if (session.phase == Session::Phase::closed) {
            state.sight.note_loss(state.epoch, stopped);
        }
        state.behind_since = direction.behind ? std::min(state.behind_since, stopped) : state.behind_since;
        if (state.restart_ends) {
            restart_timers_.emplace(std::pair{*state.restart_ends, direction.serial}, direction.key);
        }
    }
    if (session.phase != Session::Phase::ended) {
        set_facts(session, flow.side, last.facts);
    }
    return direction;
}

void SessionTracker::repeat_losses_since(Instant time) {
    for (const Session* session : sessions_.all()) {
        for (const Direction& direction : session->directions) {
            if (direction.state != nullptr && direction.state->sight.last_loss() >= time) {
                listener_.on_loss(direction, direction.state->sight.last_loss());
            }
        }
    }
}

void SessionTracker::orphan(const DirectionKey& ends) {
    if (Session* session = sessions_.find(ends); session != nullptr && session->followed()) {
        sessions_.set_phase(*session, Session::Phase::restored);
    }
}

void SessionTracker::expire_restored() {
    for (Session* session : sessions_.all()) {
        if (session->phase == Session::Phase::restored && !session->followed_by_late_join) {
            on_end(*session, record::Record::Type::silenced);
        }
    }
}

}  // namespace ectap::peering
