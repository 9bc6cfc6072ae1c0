// Follows each session from its first record to its end, and says which routes end with it.
//
// Routes end without being withdrawn in four ways:
// - Their session ends. If it only breaks, a graceful restart keeps them until its time is up.
// - A newer connection between the same addresses sends End-of-RIB for their family.
// - A route refresh, seen with no loss, leaves them out.
// - Their session came from the store, and turns out to be gone.
// A connection that loses a collision sends no routes and no End-of-RIB, so it changes nothing.
#pragma once

#include <absl/container/btree_map.h>
#include <absl/container/btree_set.h>

#include "bgp/route_refresh.hpp"
#include "peering/sessions.hpp"

namespace ectap::peering {

using PolicyHandle = std::shared_ptr<const policy::Policy>;

class SessionTracker {
public:
    /// No call may change a session or a router.
    class Listener {
    public:
        /// Some of the sender's routes have ended, and are to be removed.
        virtual void on_routes_ended(Router& sender) = 0;
        /// What its verdicts know of this router may have changed.
        virtual void on_router_changed(Router& router) = 0;
        /// The tap now knows more, or perhaps less, of what the direction's receiver holds.
        virtual void on_sight_changed(const Direction& direction) = 0;
        virtual void on_loss(const Direction& direction, Instant time) = 0;

    protected:
        ~Listener() = default;
    };

    SessionTracker(Routers& routers, Sessions& sessions, const PolicyHandle& policy,
                   const record::Present& present, Counters& counters, Listener& listener)
        : routers_(routers),
          sessions_(sessions),
          policy_(policy),
          present_(present),
          counters_(counters),
          listener_(listener) {}

    /// The record's session, with all that the record says of its direction taken in. `time` is the record's.
    Session& update(const record::Record& record, const FlowKey& flow, Instant time);
    /// This side of the connection that the session has replaced, if that still has routes.
    [[nodiscard]] static Direction* superseded_by(const Session& session, std::size_t side) noexcept;
    void on_marker(Session& session, std::size_t side, Bytes message);
    void on_end(Session& session, record::Record::Type type);
    /// Ends the graceful restarts whose time is up.
    void run_timers() {
        if (!restart_timers_.empty() && restart_timers_.begin()->first.first <= present_.now) {
            run_restart_timers();
        }
    }
    /// The direction may have lost its last route.
    void note_emptied(const Direction& direction) {
        sessions_.note_changed(direction);
        maybe_spent_.push_back(FlowKey{direction.key}.ends);
    }
    /// Erases the sessions that are over and have no route left. Nothing may still refer to those.
    void erase_spent();

    /// Gives a direction what it needs to hold routes, with its role as it is now.
    DirectionState& prepare(Direction& direction) {
        const std::uint64_t revision = (std::uint64_t{policies_} << 32U) + direction.receiver->revision;
        if (direction.state == nullptr || direction.state->role_revision != revision) [[unlikely]] {
            renew_role(direction, revision);
        }
        return *direction.state;
    }
    /// Call it when there is a new policy.
    void apply_policy();

    /// Some route of the direction that has a finding is not remembered.
    void note_unremembered(Direction& direction) {
        if (!std::exchange(direction.state->unremembered, true)) {
            sessions_.note_changed(direction);
        }
    }

    /// Null if there is no such session.
    [[nodiscard]] Direction* find(const DirectionKey& key) noexcept {
        const FlowKey flow{key};
        Session* session = sessions_.find(flow.ends);
        return session != nullptr ? &session->directions[flow.side] : nullptr;
    }
    /// `stopped` is the time up to which the earlier run had analysed its input.
    Direction& restore(SavedDirection saved, Instant stopped);
    /// Tells the listener again of each direction's last loss, if it is that recent.
    void repeat_losses_since(Instant time);
    /// Treats a session as restored: its taps have lost track of it.
    void orphan(const DirectionKey& ends);
    /// Ends the restored sessions that have not been heard from.
    void expire_restored();

private:
    Session& session_for(const record::Record& record, const DirectionKey& ends);
    void follow_sight(Direction& direction, const record::Record& record, Instant time);
    void succeed_restored(Session& session, const record::Record& record);
    void set_facts(Session& session, std::size_t side, const bgp::DirectionFacts& facts);
    void decide_facts(Router& router, RouterFacts facts);
    void renew_role(Direction& direction, std::uint64_t revision);
    void on_table_sent(Session& session, std::size_t side, bgp::Family family);
    void on_refresh(Session& session, std::size_t side, const bgp::RefreshMarker& marker);
    void on_covered_by_refresh(Session& session, std::size_t side);
    void close(Session& session);
    void keep_for_restart(Direction& direction, bgp::FamilySet families, bgp::FamilySet kept,
                          std::uint32_t seconds);
    void run_restart_timers();
    void end_table(Direction& direction, FamilyTable& table, Epoch before, std::string_view why,
                   Instant time);
    void end_families(Direction& direction, bgp::FamilySet families, std::string_view why, Instant time);
    void take_down(Session& session, Session::Phase phase);
    void end(Session& session, std::string_view why);

    Routers& routers_;
    Sessions& sessions_;
    const PolicyHandle& policy_;
    const record::Present& present_;
    Counters& counters_;
    Listener& listener_;
    std::uint32_t policies_ = 1;
    /// By when they are due, and then by the direction's serial.
    absl::btree_map<std::pair<Instant, std::uint32_t>, DirectionKey> restart_timers_;
    std::vector<DirectionKey> maybe_spent_;
    absl::btree_set<IpAddress> suspects_;  ///< What is learnt of any router may show these to be members.
};

}  // namespace ectap::peering
