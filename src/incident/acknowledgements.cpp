#include "incident/acknowledgements.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace ectap::incident {
namespace {

using Baseline = Acknowledgement::Baseline;

/// How the incident has got worse since the acknowledgement, or nothing.
std::string growth_of(const Incident& incident, const Acknowledgement& acknowledgement) {
    // The member's acknowledgement outlasts the end of one fault if another is open.
    const auto is_later_end = [&acknowledgement](const events::Transition& each) {
        return each.type == events::Transition::Type::resolved && each.time > acknowledgement.made;
    };
    if (incident.is_fault() && std::ranges::any_of(incident.transitions, is_later_end)) {
        return fmt::format("incident {} had resolved, and has returned", incident.id);
    }
    const std::vector<Baseline>& baselines = acknowledgement.baselines;
    const Severity severity = incident.example->severity;
    const auto own = std::ranges::lower_bound(baselines, incident.id, {}, &Baseline::incident);
    if (own == baselines.end() || own->incident != incident.id) {
        return std::ranges::any_of(baselines,
                                   [severity](const Baseline& each) { return each.severity > severity; })
                   ? ""
                   : fmt::format("the new incident {} ({}) is of severity {}", incident.id,
                                 name(incident.example->kind), name(severity));
    }
    return severity > own->severity ? fmt::format("incident {} went from {} to {}", incident.id,
                                                  name(own->severity), name(severity))
           : incident.routes > 2 * own->routes
               ? fmt::format("the routes of incident {} more than doubled, from {} to {}", incident.id,
                             own->routes, incident.routes)
               : "";
}

}  // namespace

void Acknowledgements::add(Acknowledgement made, std::span<const Incident* const> open) {
    end(made.subject, {made.made, Acknowledgement::Ending::replaced});
    for (const Incident* incident : open) {
        // A flapping one may have no route just now.
        made.baselines.push_back({incident->id, incident->example->severity,
                                  incident->flapping ? incident->peak_routes : incident->routes});
    }
    std::ranges::sort(made.baselines, {}, &Baseline::incident);
    restore(made);
    changes_.push_back(std::move(made));
}

void Acknowledgements::restore(const Acknowledgement& stored) {
    standing_[stored.subject] = std::make_shared<const Acknowledgement>(stored);
}

bool Acknowledgements::end(const Acknowledgement::Subject& subject, Acknowledgement::End how) {
    const auto found = standing_.find(subject);
    if (found == standing_.end()) {
        return false;
    }
    Acknowledgement& ended = changes_.emplace_back(*found->second);
    how.time = std::clamp(how.time, ended.made, std::max(ended.made, ended.until));
    ended.ended = std::move(how);
    standing_.erase(found);
    ended_.push_back(std::make_shared<const Acknowledgement>(ended));
    if (ended_.size() > ended_kept) {
        ended_.pop_front();
    }
    return true;
}

void Acknowledgements::end_expired(Time now) {
    for (auto next = standing_.begin(); next != standing_.end();) {
        if (const auto acknowledgement = next++->second; acknowledgement->until <= now) {
            end(acknowledgement->subject, {now, Acknowledgement::Ending::expired});
        }
    }
}

std::shared_ptr<const Acknowledgement> Acknowledgements::covering(const Incident& incident, Time now) {
    std::shared_ptr<const Acknowledgement> longest;
    if (standing_.empty()) {
        return longest;
    }
    const MemberKey member = incident.member();
    for (const auto& subject : {Acknowledgement::Subject{member}, {member, incident.id}}) {
        const auto found = standing_.find(subject);
        if (found == standing_.end()) {
            continue;
        }
        if (std::string growth = incident.resolved ? "" : growth_of(incident, *found->second);
            !growth.empty()) {
            end(subject, {now, Acknowledgement::Ending::worse, std::move(growth)});
        } else if (longest == nullptr || found->second->until > longest->until) {
            longest = found->second;
        }
    }
    return longest;
}

std::vector<std::shared_ptr<const Acknowledgement>> Acknowledgements::known() const {
    std::vector<std::shared_ptr<const Acknowledgement>> all;
    all.reserve(standing_.size() + ended_.size());
    for (const auto& [subject, acknowledgement] : standing_) {
        all.push_back(acknowledgement);
    }
    all.insert(all.end(), ended_.begin(), ended_.end());
    return all;
}

}  // namespace ectap::incident
