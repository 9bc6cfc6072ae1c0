#include "report/condition.hpp"

#include <algorithm>

#include "base/timers.hpp"

namespace ectap::report {
namespace {

using events::Incident;
namespace resolution = events::resolution;

/// A router is taken to have sent its table this long after its session came up.
constexpr Timer table_transfer_time{"table_transfer", std::chrono::minutes{1}};

/// When it opened, or last returned after a fix.
Time start_of_fault(const Incident& incident) {
    Time start = incident.opened;
    for (const events::Transition& each : incident.transitions) {
        start = each.type == events::Transition::Type::returned && resolution::is_fix(each.detail) ? each.time
                                                                                                   : start;
    }
    return start;
}

bool has_fewer_by_a_fix(const Incident& incident) {
    const std::uint64_t lost = incident.peak_routes - std::min(incident.peak_routes, incident.routes);
    const std::uint64_t fixed = lost - std::min(lost, incident.unfixed_routes);
    // Ordinary churn takes a few routes away, which is no fix.
    return 10 * fixed > incident.peak_routes ||
           (fixed != 0 && fixed == lost && incident.current_receiver_count < incident.receiver_count);
}

IncidentList those_that(const IncidentList& incidents, auto fits) {
    IncidentList found;
    std::ranges::copy_if(incidents, std::back_inserter(found),
                         [&](const Incident* each) { return fits(*each); });
    return found;
}

Condition while_open(const IncidentList& deciding) {
    const IncidentList standing =
        those_that(deciding, [](const Incident& each) { return !each.resolved && !each.is_quiet(); });
    if (!standing.empty() && std::ranges::none_of(standing, &Incident::confirmed)) {
        return Condition::unconfirmed;
    }
    if (std::ranges::all_of(standing, &Incident::flapping)) {
        return Condition::flapping;
    }
    const auto shows_a_fix = [](const Incident* each) {
        return each->resolved ? resolution::is_fix(each->resolution)
                              : !each->flapping && has_fewer_by_a_fix(*each);
    };
    return std::ranges::any_of(deciding, shows_a_fix) ? Condition::partly_fixed : Condition::not_fixed;
}

}  // namespace

bool is_consequence(const Incident& relayed, const Incident& own) noexcept {
    const events::Kind kind = own.example->kind;
    return relayed.example->kind == events::Kind::relayed && relayed.example->responsible_certain &&
           (kind == events::Kind::leak || kind == events::Kind::crossing) && relayed.type == own.type;
}

IncidentList Conditions::episode_of(const IncidentList& incidents) const {
    const auto end_of = [](const Incident* each) { return each->resolved.value_or(Time::max()); };
    IncidentList latest_first = incidents;
    std::ranges::sort(latest_first, std::greater{}, end_of);
    Time start = end_of(latest_first.front());
    // The store may have older ones than the status. With those, a member's view would differ from its row.
    const Time horizon =
        std::min(start, status_.incidents.empty() ? Time::min()
                                                  : status_.incidents.back().resolved.value_or(Time::min()));
    for (const Incident* each : latest_first) {
        start = end_of(each) >= start ? std::max(horizon, std::min(start, start_of_fault(*each))) : start;
    }
    return those_that(incidents, [&](const Incident& each) { return end_of(&each) >= start; });
}

Condition Conditions::after_session_down(const Incident& incident) {
    if (sessions_.empty() && status_.sessions != nullptr) {
        for (const events::SessionStatus& session : *status_.sessions) {
            for (std::size_t side = 0; side < 2; ++side) {
                sessions_[session.sides.at(side).party.endpoint.ip].emplace_back(&session, side);
            }
        }
    }
    // By peer: whether the tap has seen its whole table. The list of sessions may be older than the
    // incident's end.
    absl::flat_hash_map<IpAddress, bool> up;
    for (const auto& [session, side] : sessions_[incident.example->route.sender.endpoint.ip]) {
        if (session->last_seen > incident.resolved) {
            up[session->sides.at(1 - side).party.endpoint.ip] =
                session->sides.at(side).covered &&
                session->first_seen + table_transfer_time.length() <= status_.now;
        }
    }
    const auto is_up = [&up](const events::Party& peer) { return up.contains(peer.endpoint.ip); };
    if (up.size() < std::max<std::uint64_t>(incident.receiver_count, 1) ||
        !std::ranges::all_of(incident.receivers, is_up)) {
        return Condition::session_down;
    }
    // Only the first few receivers are known by address, so any session may be one of the others.
    const bool seen_whole = incident.receivers.size() < incident.receiver_count
                                ? std::ranges::all_of(up, [](const auto& peer) { return peer.second; })
                                : std::ranges::all_of(incident.receivers, [&up](const events::Party& peer) {
                                      return up.at(peer.endpoint.ip);
                                  });
    return seen_whole ? Condition::fixed : Condition::unconfirmed;
}

Condition Conditions::after_end_of(const Incident& incident) {
    const std::string& why = incident.resolution;
    return resolution::is_fix(why)            ? Condition::fixed
           : resolution::is_session_down(why) ? after_session_down(incident)
           : why == resolution::excepted      ? Condition::excepted
                                              : Condition::unconfirmed;
}

Standing Conditions::standing_of(const IncidentList& incidents) {
    const IncidentList upheld =
        those_that(incidents, [](const Incident& each) { return each.resolution != resolution::revised; });
    if (upheld.empty()) {
        return {.episode = incidents, .decisive = incidents.front()};
    }
    Standing standing{.episode = episode_of(upheld)};
    // Beside a fault, an info-level incident says nothing of a fix. A route server withdraws what it relayed
    // when its client's session goes down, for example.
    const IncidentList faults = those_that(standing.episode, std::mem_fn(&Incident::is_fault));
    const IncidentList deciding = faults.empty() ? standing.episode : episode_of(faults);
    if (!deciding.front()->resolved) {
        standing.condition = while_open(deciding);
        standing.decisive = deciding.front();
        return standing;
    }
    // It is fixed only if every one of them is.
    constexpr std::array worst_last{Condition::fixed, Condition::excepted, Condition::session_down,
                                    Condition::unconfirmed};
    std::pair worst{worst_last.begin(), Time::min()};
    for (const Incident* incident : deciding) {
        const std::pair own{std::ranges::find(worst_last, after_end_of(*incident)),
                            incident->resolved.value_or(Time{})};
        if (own >= worst) {
            worst = own;
            standing.decisive = incident;
        }
    }
    standing.condition = *worst.first;
    return standing;
}

}  // namespace ectap::report
