#include "report/timeline.hpp"

#include <fmt/core.h>

#include "report/json_values.hpp"
#include "report/wording.hpp"

namespace ectap::report {
namespace {

using events::Acknowledgement;
using events::Incident;
using events::Transition;
namespace resolution = events::resolution;

constexpr std::size_t longest_timeline = 400;

std::string_view why_it_returned(std::string_view absence) {
    return resolution::is_session_down(absence) ? "back with its session"
           : absence == resolution::excepted    ? "no longer excepted"
           : absence == resolution::closed      ? "seen again after it was closed"
           : absence == resolution::displaced   ? "there is room for it again"
                                                : "announced again";
}

std::string transition_text(const Incident& incident, const Transition& transition) {
    const std::string detail = printable(transition.detail);
    switch (transition.type) {
    case Transition::Type::resolved:
        return fmt::format(
            "{}: {}{}{}", headline(incident), detail,
            transition.peak_prefix_count == 0
                ? ""
                : "; at most " + reach_text(transition.peak_prefix_count, transition.receiver_count),
            transition.flaps == 0 ? "" : "; it had returned " + quantity(transition.flaps, "time"));
    case Transition::Type::quiet:
        return fmt::format("{}: {}; it is flapping, so it stays open", headline(incident), detail);
    case Transition::Type::returned:
        return fmt::format("{}: {}", headline(incident), why_it_returned(detail));
    case Transition::Type::communities_lost:
        break;
    }
    return printable(transition.detail);
}

std::string ending_text(const Acknowledgement::End& end) {
    constexpr std::array<std::string_view, events::ending_names.size()> causes{
        "Its time was up", "Things got worse", "It was removed", "Another replaced it",
        "What it covered has resolved, so a return will alert"};
    return fmt::format("{}{}{}.", causes.at(static_cast<std::size_t>(end.why)),
                       end.detail.empty() ? "" : ": ", printable(end.detail));
}

/// An event's words are made only if there is room for it.
struct TimelineEvent {
    Time time;
    std::string_view name;
    std::string_view incident;
    std::function<std::string()> text;
};

void list_events(const Incident& incident, std::vector<TimelineEvent>& events) {
    const auto add = [&](Transition transition) {
        events.push_back(
            {transition.time, name(transition.type), incident.id,
             [&incident, kept = std::move(transition)] { return transition_text(incident, kept); }});
    };
    events.push_back({incident.opened, "opened", incident.id, [&incident] { return headline(incident); }});
    std::ranges::for_each(incident.transitions, add);
    if (incident.resolved) {
        add({*incident.resolved, Transition::Type::resolved, incident.resolution, incident.peak_prefix_count,
             incident.receiver_count, incident.flaps});
    }
    if (incident.lost) {
        add({incident.lost->noticed, Transition::Type::communities_lost, incident.lost->text});
    }
}

void list_events(const Acknowledgement& acknowledgement, std::vector<TimelineEvent>& events) {
    const std::string& incident = acknowledgement.subject.incident;
    events.push_back({acknowledgement.made, "acknowledged", incident, [&acknowledgement] {
                          return fmt::format("Until {}: {}", time_text(acknowledgement.until),
                                             printable(acknowledgement.comment));
                      }});
    if (const auto& ended = acknowledgement.ended) {
        events.push_back(
            {ended->time, "acknowledgement-ended", incident, [&end = *ended] { return ending_text(end); }});
    }
}

}  // namespace

void add_timeline(Json& body, const Member& member, const events::Status& status,
                  std::span<const Acknowledgement> stored) {
    std::vector<TimelineEvent> events;
    std::uint64_t left_out = 0;
    // In an order that no change of theirs alters, since it decides between events of the same time.
    IncidentList incidents = member.incidents;
    std::ranges::sort(incidents, {}, [](const Incident* each) { return std::tie(each->opened, each->id); });
    for (const Incident* incident : incidents) {
        list_events(*incident, events);
        // An older store counted the returns, and kept neither them nor the ends before them.
        const auto returns = static_cast<std::uint64_t>(
            std::ranges::count(incident->transitions, Transition::Type::returned, &Transition::type));
        left_out += std::max(incident->transitions_left_out,
                             2 * (incident->flaps - std::min(incident->flaps, returns)));
    }
    std::map<std::pair<Time, std::string_view>, const Acknowledgement*> acknowledgements;
    for (const auto& each : status.acknowledgements) {
        if (each->subject.member == member.key) {
            acknowledgements.try_emplace({each->made, each->subject.incident}, each.get());
        }
    }
    for (const Acknowledgement& each : stored) {
        acknowledgements.try_emplace({each.made, each.subject.incident}, &each);
    }
    for (const auto& [made, acknowledgement] : acknowledgements) {
        list_events(*acknowledgement, events);
    }
    std::ranges::stable_sort(events, {}, &TimelineEvent::time);
    std::ranges::reverse(events);
    const auto shown = std::span{events}.first(std::min(events.size(), longest_timeline));
    body["timeline"] = array_of(shown, [](const TimelineEvent& event) {
        return object_of({{"time", to_string(event.time)},
                          {"event", event.name},
                          {"incident", or_null(event.incident)},
                          {"text", event.text()}});
    });
    body["timeline_left_out"] = left_out + events.size() - shown.size();
}

}  // namespace ectap::report
