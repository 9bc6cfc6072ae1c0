#include "report/condition_text.hpp"

#include <fmt/core.h>

#include "report/wording.hpp"

namespace ectap::report {
namespace {

using events::Incident;
namespace resolution = events::resolution;

std::string partial_fix_text(const Member& member, const Extent& extent) {
    std::string text = fmt::format("What is left: {}.", extent_text(extent));
    // The numbers do not show it if another incident has the same prefixes.
    const auto fixed = std::ranges::find_if(member.standing.episode, [&member](const Incident* each) {
        return resolution::is_fix(each->resolution) &&
               each->is_fault() == member.standing.decisive->is_fault();
    });
    if (fixed != member.standing.episode.end()) {
        text += fmt::format(" No longer seen: {} from {}.", short_subject_text(**fixed),
                            to_string((*fixed)->example->route.sender.endpoint.ip));
    }
    return text;
}

std::string open_condition_text(Condition condition, const Member& member, const events::Status& status) {
    const Incident& incident = *member.standing.decisive;
    const Extent extent = member.extent(status, incident.example->kind);
    const std::string now = reach_text(extent.prefixes, extent.peers);
    switch (condition) {
    case Condition::partly_fixed:
        return partial_fix_text(member, extent);
    case Condition::flapping:
        return fmt::format("It has returned {}. {}", quantity(incident.flaps, "time"),
                           incident.is_quiet()
                               ? "No peer has it just now, and it resolves after 15 quiet minutes."
                               : fmt::format("Just now it sends {}.", now));
    case Condition::unconfirmed:
        return fmt::format("Last seen: {}. None of its routes is confirmed: {}.", now, why_unconfirmed);
    default:
        return fmt::format(
            "It sends {}. It began at {}{}.", now, time_text(incident.opened),
            incident.flaps == 0 ? "" : ", and has returned " + quantity(incident.flaps, "time"));
    }
}

/// What the tap saw of its end.
std::string last_route_text(const Incident& incident) {
    // A flapping incident resolves long after its last route went.
    const bool was_quiet =
        !incident.transitions.empty() && incident.transitions.back().type == events::Transition::Type::quiet;
    const std::string when = time_text(was_quiet ? incident.transitions.back().time
                                                 : incident.resolved.value_or(incident.updated));
    const std::string& why = incident.resolution;
    if (resolution::is_session_down(why)) {
        return fmt::format("The routes of {} went with its session at {}.",
                           to_string(incident.example->route.sender.endpoint.ip), when);
    }
    if (resolution::is_fix(why)) {
        return fmt::format("Its last route with the fault was {} at {}.", why, when);
    }
    return fmt::format("Incident {} {} at {}.", incident.id,
                       why == resolution::closed     ? "was closed by hand"
                       : why == resolution::excepted ? "ended with an exception"
                                                     : "gave way to a more severe one",
                       when);
}

std::string ended_condition_text(Condition condition, const Incident& incident) {
    const std::string end = last_route_text(incident);
    const std::string& why = incident.resolution;
    switch (condition) {
    case Condition::fixed:
        return resolution::is_fix(why) ? end : end + " Its sessions are up, and no longer carry the fault.";
    case Condition::excepted:
        return why == resolution::excepted
                   ? fmt::format(
                         "The configuration has accepted the fault since {}. Nothing shows that it was "
                         "fixed.",
                         time_text(incident.resolved.value_or(incident.updated)))
                   : "The member still sends the fault, and the configuration accepts it.";
    case Condition::session_down:
        return end + (resolution::is_session_down(why)
                          ? " The fault may come back with the session."
                          : " A session that had the fault is down, and the fault may come back with it.");
    default:
        return end + (why == resolution::closed
                          ? " The tap did not see its routes go."
                          : " The tap cannot tell that no other is left. Refresh the sessions to be sure.");
    }
}

}  // namespace

std::string condition_words(std::string_view name) {
    std::string words = printable(name);
    std::ranges::replace(words, '-', ' ');
    return words;
}

std::string extent_text(const Extent& extent) {
    const auto share = [](std::uint64_t now, std::uint64_t peak) {
        return now < peak ? grouped(now) + " of " : "";
    };
    const std::string peers = share(extent.peers, extent.peak_peers) + quantity(extent.peak_peers, "peer");
    return extent.peak_prefixes == 0
               ? "messages to " + peers
               : fmt::format("{}{} prefix{} to {}", share(extent.prefixes, extent.peak_prefixes),
                             grouped(extent.peak_prefixes), extent.peak_prefixes == 1 ? "" : "es", peers);
}

std::string condition_text(const Member& member, const events::Status& status) {
    const std::optional<Condition> condition = member.standing.condition;
    if (!condition) {
        return "ectap has taken back its verdicts on this member, so there is nothing to fix.";
    }
    return member.standing.decisive->resolved ? ended_condition_text(*condition, *member.standing.decisive)
                                              : open_condition_text(*condition, member, status);
}

}  // namespace ectap::report
