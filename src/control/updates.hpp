// Reads the message of one record, and hands each route in it to the tracker.
//
// The path and the candidates are worked out once for all routes of an UPDATE. A flagged UPDATE announces its
// routes with those candidates. Any other can only withdraw or replace routes that are remembered.
#pragma once

#include "control/route_tracker.hpp"

namespace ectap::control {

using peering::Direction;
using rib::Message;

class Updates {
public:
    /// The findings that one UPDATE may cause. A hostile one could otherwise cause tens of millions.
    static constexpr std::size_t most_findings = 65536;

    Updates(RouteTracker& tracker, CommunityChanges& community_changes, HabitTracker& habits,
            peering::SessionTracker& sessions, explain::UpdateLog& log, const peering::PolicyHandle& policy,
            Counters& counters)
        : tracker_(tracker),
          community_changes_(community_changes),
          habits_(habits),
          sessions_(sessions),
          log_(log),
          policy_(policy),
          counters_(counters),
          candidates_(policy) {}

    /// Call it when there is a new policy.
    void reload() { candidates_ = verdict::CandidateList{policy_}; }
    /// `superseded` is the same direction of an earlier connection that this one has replaced, or null.
    void process(Direction& direction, Direction* superseded, const Message& message);

private:
    struct Target {
        Direction& direction;
        Direction* superseded;
        const Message& message;
    };

    void process_update(const Target& target);
    void process_damage(const Target& target);
    void read_attributes(const bgp::Update& update, SentRoute& sent);
    void announce_list(const Target& target, const bgp::Update& update, const bgp::RouteList& list,
                       SentRoute& sent);
    void withdraw(const Target& target, const bgp::RouteKey& key, std::string_view why);
    [[nodiscard]] std::span<const Candidate> within_limit(const Target& target, const bgp::Update& update,
                                                          std::span<const Candidate> candidates);

    RouteTracker& tracker_;
    CommunityChanges& community_changes_;
    HabitTracker& habits_;
    peering::SessionTracker& sessions_;
    explain::UpdateLog& log_;
    const peering::PolicyHandle& policy_;
    Counters& counters_;
    verdict::CandidateList candidates_;
    verdict::PathBuffer path_;
    // The routes of the list at hand.
    std::vector<bgp::RouteKey> keys_;
    std::vector<Bytes> wires_;
};

}  // namespace ectap::control
