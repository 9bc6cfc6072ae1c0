// Incidents gathered by the member that answers for them, since that is how an operator works.
#pragma once

#include <span>

#include "report/condition.hpp"
#include "report/json.hpp"

namespace ectap::report {

/// How far a member's incidents of one kind reach together, now and at the most.
struct Extent {
    std::uint64_t prefixes = 0;
    std::uint64_t peak_prefixes = 0;
    std::uint64_t peers = 0;
    std::uint64_t peak_peers = 0;
};

/// It points into the incidents that it was made from.
struct Member {
    events::MemberKey key;
    events::Party party;  ///< With no address, unless its AS is not known.
    /// Worst first. One that is quiet follows those with routes, and what a route server relayed follows the
    /// member's own.
    IncidentList incidents;
    Standing standing;

    [[nodiscard]] bool open() const noexcept { return !incidents.front()->resolved; }
    /// Of its open incidents, or with none, of the latest.
    [[nodiscard]] const events::Incident& worst() const noexcept { return *standing.episode.front(); }
    /// It has an open incident that is more than info.
    [[nodiscard]] bool at_fault() const noexcept { return open() && worst().is_fault(); }
    /// False if every incident that counts only presumes it responsible.
    [[nodiscard]] bool certain() const noexcept;
    /// When the first of those opened.
    [[nodiscard]] Time opened() const noexcept;
    /// By default that of its worst kind.
    [[nodiscard]] const events::Reach& reach(const events::Status& status,
                                             std::optional<events::Kind> kind = {}) const;
    [[nodiscard]] Extent extent(const events::Status& status, events::Kind kind) const;
};

/// Worst first: those at fault by their severity, then by prefixes and by peers, but last those that have no
/// route just now. Those whose faults have ended follow, the latest first, and then all others.
[[nodiscard]] std::vector<Member> members_of(std::span<const events::Incident> incidents,
                                             const events::Status& status);

/// One row of /api/v1/members.
[[nodiscard]] Json member_json(const Member& member, const events::Status& status);
/// Those that stand: the member's own, and then its incidents'.
[[nodiscard]] std::vector<const events::Acknowledgement*> acknowledgements_of(const events::MemberKey& member,
                                                                              const events::Status& status);

}  // namespace ectap::report
