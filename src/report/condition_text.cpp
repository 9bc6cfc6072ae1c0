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

std::string ended_condition_text(Condition condition, const Incident& incident) {
    const std::string when = time_text(incident.resolved.value_or(incident.updated));
    const std::string router = to_string(incident.example->route.sender.endpoint.ip);
    if (resolution::is_session_down(incident.resolution)) {
        return fmt::format("The routes of {} went with its session at {}{}", router, when,
                           condition == Condition::fixed
                               ? ". The session is up again, and the fault has not come back."
                           : condition == Condition::session_down
                               ? ". The fault may come back with the session."
                               : ". The session is up again, but the tap has yet to see its whole table.");
    }
    if (condition == Condition::fixed) {
        return fmt::format("Its last route with the fault was {} at {}.", incident.resolution, when);
    }
    if (condition == Condition::excepted) {
        return fmt::format(
            "The configuration has accepted the fault since {}. Nothing shows that it was fixed.", when);
    }
    return fmt::format(
        "Incident {} {} at {}. The tap did not see its routes go.", incident.id,
        incident.resolution == resolution::closed ? "was closed by hand" : "gave way to a more severe one",
        when);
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
