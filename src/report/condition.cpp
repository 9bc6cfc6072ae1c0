#include "report/condition.hpp"

#include <absl/container/flat_hash_set.h>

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
    // Ordinary churn takes a few routes away, which is no fix. Nor is it why a peer has none left.
    const bool is_a_peers_share = 2 * fixed * incident.receiver_count > incident.peak_routes;
    return 10 * fixed > incident.peak_routes ||
           (is_a_peers_share && fixed == lost && incident.current_receiver_count < incident.receiver_count);
}

/// The store may have incidents that ended before this. With those, a member's view would differ from its
/// row.
Time oldest_end_in(const events::Status& status) {
    return status.incidents.empty() ? Time::min() : status.incidents.back().resolved.value_or(Time::min());
}

bool may_cover_type(const policy::Exception& exception, const Incident& incident) {
    const auto is_its_type = [&incident](const auto& value) { return value.type_code() == incident.type; };
    return (exception.types.empty() || std::ranges::count(exception.types, incident.type) != 0) &&
           (exception.communities.empty() || std::ranges::any_of(exception.communities, is_its_type));
}

/// The condition, if the fault may stand with no incident to show it: excepted, or refused at the limit.
std::optional<Condition> while_unreported(const Incident& incident, const events::Status& status) {
    const events::MemberKey member = incident.member();
    const auto is_member = [&member](const events::Party& party) {
        return party.asn == member.asn && (member.asn != Asn::unknown || party.endpoint.ip == member.router);
    };
    const std::vector<policy::Exception>& exceptions = status.policy->contents().exceptions;
    bool may_be_excepted = false;
    for (std::size_t index = 0; index < exceptions.size(); ++index) {
        const events::ExceptionUse* use =
            index < status.exceptions.size() ? &status.exceptions[index] : nullptr;
        if (may_cover_type(exceptions[index], incident)) {
            if (use != nullptr && std::ranges::any_of(use->members, is_member)) {
                return Condition::excepted;
            }
            may_be_excepted = may_be_excepted || use == nullptr || use->members.size() < use->member_count;
        }
    }
    if (may_be_excepted) {
        return incident.resolution == resolution::excepted ? Condition::excepted : Condition::unconfirmed;
    }
    const auto reach = status.reach.find({member, incident.example->kind});
    if (status.unseen.ungrouped && reach != status.reach.end() && reach->second.receiver_count != 0) {
        return Condition::unconfirmed;
    }
    return std::nullopt;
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
    const auto size_of = [](const Incident* each) { return std::max<std::uint64_t>(each->peak_routes, 1); };
    std::uint64_t whole = 0;
    for (const Incident* each : deciding) {
        whole += size_of(each);
    }
    // A small incident that comes and goes beside a large one is churn too.
    const auto shows_a_fix = [&](const Incident* each) {
        return each->resolved ? resolution::is_fix(each->resolution) && 10 * size_of(each) > whole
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
    const Time horizon = std::min(start, oldest_end_in(status_));
    for (const Incident* each : latest_first) {
        start = end_of(each) >= start ? std::max(horizon, std::min(start, start_of_fault(*each))) : start;
    }
    return those_that(incidents, [&](const Incident& each) { return end_of(&each) >= start; });
}

Condition Conditions::by_its_sessions(const Incident& incident) {
    const bool saw_all_go = resolution::is_fix(incident.resolution) && incident.unfixed_routes == 0;
    if (saw_all_go && !incident.lost_routes_uncovered) {
        return Condition::fixed;
    }
    if (sessions_.empty() && status_.sessions != nullptr) {
        for (const events::SessionStatus& session : *status_.sessions) {
            for (std::size_t side = 0; side < 2; ++side) {
                sessions_[session.sides.at(side).party.endpoint.ip].emplace_back(&session, side);
            }
        }
    }
    // By peer: whether the tap has seen its whole table.
    absl::flat_hash_map<IpAddress, bool> up;
    for (const auto& [session, side] : sessions_[incident.example->route.sender.endpoint.ip]) {
        // The list of sessions may be older than the incident's end.
        if (resolution::is_session_down(incident.resolution) && session->last_seen <= incident.resolved) {
            continue;
        }
        const events::SessionStatus::Side& own = session->sides.at(side);
        // A session is covered from its OPEN, when the routes that went with the last one are yet to come.
        const bool has_sent_table =
            saw_all_go || session->first_seen <= incident.opened ||
            (own.updates != 0 && session->first_seen + table_transfer_time.length() <= session->last_seen);
        bool& whole = up.try_emplace(session->sides.at(1 - side).party.endpoint.ip, true).first->second;
        whole = whole && own.covered && has_sent_table;
    }
    absl::flat_hash_set<IpAddress> peers{incident.past_receivers.items().begin(),
                                         incident.past_receivers.items().end()};
    for (const events::Party& peer : incident.receivers) {
        peers.insert(peer.endpoint.ip);
    }
    if (up.size() < std::max<std::uint64_t>(incident.receiver_count, 1) ||
        !std::ranges::all_of(peers, [&up](const IpAddress& peer) { return up.contains(peer); })) {
        return Condition::session_down;
    }
    // A store may have lacked some receivers' addresses. Any session may be one of those, or none.
    const bool seen_whole =
        peers.size() < incident.receiver_count
            ? saw_all_go && std::ranges::all_of(up, [](const auto& peer) { return peer.second; })
            : std::ranges::all_of(peers, [&up](const IpAddress& peer) { return up.at(peer); });
    return seen_whole ? Condition::fixed : Condition::unconfirmed;
}

// How the last route went says nothing of the others. Unless the tap saw the member mend them all, the
// present decides: it is fixed if the tap would see the fault on every session that had it, and does not.
Condition Conditions::after_end_of(const Incident& incident) {
    if (const std::optional<Condition> unreported = while_unreported(incident, status_)) {
        return *unreported;
    }
    return incident.resolution == resolution::closed ? Condition::unconfirmed : by_its_sessions(incident);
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
    IncidentList deciding = faults.empty() ? standing.episode : episode_of(faults);
    const bool is_open = !deciding.front()->resolved;
    if (!is_open || faults.empty()) {
        // Nothing that came later settles an earlier fault.
        const IncidentList unsettled = those_that(upheld, [this](const Incident& each) {
            return each.is_fault() && each.resolved >= oldest_end_in(status_) &&
                   after_end_of(each) != Condition::fixed;
        });
        deciding = unsettled.empty() ? deciding : unsettled;
    }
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
