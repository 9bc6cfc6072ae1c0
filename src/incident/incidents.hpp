// Incidents, from their first finding to their resolution.
//
// Findings of one sender, responsible AS, kind and type form a group. The group counts the routes that hold
// it, and has an open incident while any does. The first resolution is reported at once. If the fault returns
// within an hour, the same incident opens again. From its third return it is flapping, and stays open until
// it has had no route for 15 minutes. At the limit, an incident takes the place of a less severe one.
#pragma once

#include <absl/container/btree_map.h>
#include <absl/container/btree_set.h>
#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>
#include <absl/container/node_hash_map.h>

#include <deque>

#include "events/sink.hpp"
#include "incident/acknowledgements.hpp"
#include "incident/finding_group.hpp"
#include "peering/direction.hpp"
#include "policy/policy.hpp"
#include "record/clock.hpp"

namespace ectap::incident {

using events::IncidentChange;
using events::Sink;
namespace resolution = events::resolution;

class Incidents {
public:
    static constexpr Duration return_window = Incident::return_window;
    static constexpr Duration quiet_time = std::chrono::minutes{15};
    static constexpr unsigned returns_to_flap = 3;

    Incidents(const std::vector<Sink*>& sinks, const record::Present& present, Counters& counters,
              std::size_t limit)
        : sinks_(sinks), present_(present), counters_(counters), limit_(limit) {}

    /// A group exists while it is acquired, and while it has an incident that is open or may return.
    FindingGroup& acquire(const IncidentKey& key, Severity severity);
    void release(FindingGroup& group);
    /// Releases a group that a route waited for.
    void end_wait(FindingGroup& group);

    /// An incident whose group loses its last hold resolves at the next settle(), unless it is held again by
    /// then, or a route that may hold it waits. With `same_verdict` the route is about to be held again.
    void let_go(FindingGroup& group, const bgp::RouteKey& route, const peering::Direction& direction,
                std::string_view why, bool same_verdict);
    /// The group's incident, opened if need be, and with its counts up to date. Null when the limit leaves no
    /// room. It has `findings` more.
    [[nodiscard]] IncidentState* open(FindingGroup& group, std::uint64_t findings) {
        IncidentState* state = group.open_incident();
        if (state == nullptr || state->quiet) [[unlikely]] {
            state = group.holds != 0 ? open_or_return(group) : nullptr;
            if (state == nullptr) {
                counters_.add(Count::ungrouped_findings, findings);
                return nullptr;
            }
        }
        group.show_routes();
        if (findings != 0 || state->incident.findings == 0) {
            state->incident.findings += std::max<std::uint64_t>(findings, 1);
            state->incident.updated = std::max(state->incident.updated, present_.stamp.time);
        }
        return state;
    }
    /// Tells the sinks of the incidents that open() has opened. Each must have its example by now.
    void announce_opened() {
        if (!opened_.empty()) {
            announce_each_opened();
        }
    }
    void announce(IncidentState& state, IncidentChange change);
    /// Call it after each record.
    void settle() {
        if (!changed_.empty() || !timers_.empty() || !refused_.empty()) {
            settle_changes();
        }
    }
    /// The senders whose routes should be looked through, since an incident lacks an example or can now open.
    [[nodiscard]] std::vector<IpAddress> take_senders_to_review() { return std::exchange(to_review_, {}); }

    // incidents_restore.cpp: taking over from an earlier run or an earlier policy.
    void restore(const Incident& incident);
    /// Null unless that incident is open.
    [[nodiscard]] FindingGroup* restored_group(const Incident& incident);
    void restore(const Acknowledgement& stored) { acknowledgements_.restore(stored); }
    /// Call it once the routes are back.
    void resolve_if_unheld(FindingGroup& group);
    /// Ends the restored acknowledgements that cover no open incident.
    void end_idle_acknowledgements();
    /// Gives the open incidents the severities and names of a new policy.
    void apply(const policy::Policy& policy);

    // incidents_status.cpp: what people are shown of the open ones, and what they acknowledge.
    /// Null if no open incident has this id.
    [[nodiscard]] FindingGroup* find_open(std::string_view id) const noexcept;
    [[nodiscard]] std::vector<IpAddress> senders_of_open() const;
    [[nodiscard]] std::vector<const FindingGroup*> open_of(const IpAddress& sender) const;
    /// Throws Error if its subject has no open incident.
    void acknowledge(Acknowledgement made);
    /// False if the subject has none.
    bool remove_acknowledgement(const Acknowledgement::Subject& subject, Time now);
    /// Tells the sinks of each incident whose counts have moved, or whose acknowledgement has ended.
    void announce_counts(Time now);
    void announce_open();
    /// Keeps `lost` with the incident, if that is still resolved. The sinks are not told.
    void note_loss(const Incident& incident);
    void describe(events::Status& status, const policy::Policy& policy, bool detail) const;

private:
    /// The first to give way sorts first: the least severe, and of those the newest.
    using Rank = std::pair<Severity, std::int64_t>;
    [[nodiscard]] static Rank rank_of(const IncidentState& state) noexcept {
        return {state.severity, -static_cast<std::int64_t>(state.serial)};
    }

    /// Whether the route may still be there, and only our view of it has changed.
    [[nodiscard]] static bool route_stands(std::string_view why) noexcept {
        return why == resolution::revised || why == resolution::excepted || why == resolution::displaced ||
               why == resolution::closed;
    }

    FindingGroup& group_of(const IncidentKey& key);
    void note_changed(FindingGroup& group);
    void settle_changes();
    void announce_acknowledgements();
    void end_acknowledgements_of(const Incident& resolved);
    [[nodiscard]] bool has_open(const MemberKey& member, bool only_faults) const noexcept {
        return open_by_member_.contains({member, true}) ||
               (!only_faults && open_by_member_.contains({member, false}));
    }
    IncidentState* open_or_return(FindingGroup& group);
    [[nodiscard]] bool make_room(const FindingGroup& group);
    void announce_each_opened();
    void list_open(FindingGroup& group);
    void unlist_open(FindingGroup& group);
    void on_emptied(FindingGroup& group);
    void resolve(FindingGroup& group, std::string_view why);
    void on_timer(FindingGroup& group);
    void set_timer(FindingGroup& group, std::optional<Instant> due);
    void erase_if_unused(FindingGroup& group);
    void keep_resolved(const Incident& incident);
    [[nodiscard]] std::vector<IncidentState*> oldest_first() const;

    const std::vector<Sink*>& sinks_;
    const record::Present& present_;
    Counters& counters_;
    const std::size_t limit_;
    absl::node_hash_map<IncidentKey, FindingGroup> groups_;
    absl::node_hash_map<std::pair<MemberKey, Kind>, MemberReach> members_;
    Acknowledgements acknowledgements_;
    absl::btree_map<Rank, FindingGroup*> open_;
    absl::flat_hash_map<IpAddress, absl::btree_map<Rank, FindingGroup*>> open_by_sender_;
    /// How many, by whether they are faults.
    absl::flat_hash_map<std::pair<MemberKey, bool>, std::size_t> open_by_member_;
    absl::btree_map<std::pair<Instant, std::uint64_t>, FindingGroup*> timers_;
    std::vector<FindingGroup*> opened_;
    std::vector<FindingGroup*>
        changed_;  ///< Since the last settle(), these lost their last hold or their example.
    absl::btree_set<IpAddress> refused_;  ///< Senders with a group that found no room.
    std::vector<IpAddress> to_review_;
    std::deque<Incident> resolved_;  ///< Newest first.
    std::uint64_t serials_ = 0;
    std::uint64_t resolutions_ = 0;
};

}  // namespace ectap::incident
