// An incident that returns is no longer resolved, so its past is kept as a list.
#include "incident/finding_group.hpp"

namespace ectap::incident {
namespace {

using events::Transition;

void add_transition(Incident& incident, Transition::Type type, Time time, std::string detail) {
    std::vector<Transition>& past = incident.transitions;
    // Records of different workers or taps may come slightly out of order.
    time = std::max(time, past.empty() ? incident.opened : past.back().time);
    if (past.size() >= Incident::most_transitions) {
        past.erase(past.begin());
        ++incident.transitions_left_out;
    }
    past.push_back(
        {time, type, std::move(detail), incident.peak_prefix_count, incident.receiver_count, incident.flaps});
}

}  // namespace

void IncidentState::note_quiet(Time now) {
    // After a restart it may have been quiet already.
    if (incident.transitions.empty() || incident.transitions.back().type != Transition::Type::quiet) {
        add_transition(incident, Transition::Type::quiet, now, std::string{last_loss});
        counts_moved = true;
    }
}

void IncidentState::note_return(Time now) {
    const std::string absence = incident.resolved ? incident.resolution : std::string{last_loss};
    if (incident.resolved) {
        add_transition(incident, Transition::Type::resolved, *incident.resolved, absence);
    }
    if (incident.lost) {
        add_transition(incident, Transition::Type::communities_lost, incident.lost->noticed,
                       incident.lost->text);
    }
    add_transition(incident, Transition::Type::returned, now, absence);
    // A fault that returns after a fix is not partly fixed, however few routes it has this time.
    if (events::resolution::is_fix(absence)) {
        incident.unfixed_routes = incident.peak_routes;
        incident.member_peak_prefix_count = incident.member_peak_receiver_count = member_peers_noted = 0;
    }
}

}  // namespace ectap::incident
