// Whether a member's fault is fixed. Every output takes its answer from here.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <span>

#include "events/status.hpp"

namespace ectap::report {

enum class Condition : std::uint8_t {
    not_fixed,
    partly_fixed,
    fixed,
    excepted,
    session_down,
    flapping,
    unconfirmed
};
inline constexpr std::array<std::string_view, 7> condition_names{
    "not-fixed", "partly-fixed", "fixed", "excepted", "session-down", "flapping", "unconfirmed"};

[[nodiscard]] constexpr std::string_view name(Condition condition) {
    return condition_names[static_cast<std::size_t>(condition)];
}

using IncidentList = std::vector<const events::Incident*>;

/// Where one member stands. It points into the incidents that it was made from.
struct Standing {
    /// Unset if ectap has taken back every verdict, so that there was nothing to fix.
    std::optional<Condition> condition;
    /// Its latest incidents, in the order given: those that are open or resolved last, and all that overlap
    /// with those in time.
    IncidentList episode;
    /// The one that shows the condition best.
    const events::Incident* decisive = nullptr;
};

/// Whether a route server is known to pass on, in `relayed`, what its member sends in `own`.
[[nodiscard]] bool is_consequence(const events::Incident& relayed, const events::Incident& own) noexcept;

/// Judges any number of members by one status, which must outlive it.
class Conditions {
public:
    explicit Conditions(const events::Status& status) : status_(status) {}

    /// `incidents` are one member's, worst first, and at least one.
    [[nodiscard]] Standing standing_of(const IncidentList& incidents);

private:
    using Direction = std::pair<const events::SessionStatus*, std::size_t>;

    [[nodiscard]] IncidentList episode_of(const IncidentList& incidents) const;
    [[nodiscard]] Condition after_end_of(const events::Incident& incident);
    [[nodiscard]] Condition by_its_sessions(const events::Incident& incident);

    const events::Status& status_;
    /// Each router's sessions, with its side. Filled when first needed.
    absl::flat_hash_map<IpAddress, std::vector<Direction>> sessions_;
};

}  // namespace ectap::report
