#include "engine/trend_feed.hpp"

#include <utility>

#include "report/assessment.hpp"

namespace ectap::engine {
namespace {

/// For an operator who has turned http.max_silence off.
constexpr std::chrono::seconds usual_max_silence = std::chrono::minutes{5};

/// With one of these, a part of the exchange is not seen at all.
constexpr std::array<std::string_view, 4> interruptions{"links_down", "stalled_workers", "broker_unreachable",
                                                        "silent_taps"};

census::Fault fault_behind(const events::Incident& incident) {
    return {incident.member(), incident.example->kind,
            incident.example->community ? incident.type : std::nullopt};
}

census::EndedIncident as_ended(const events::Incident& incident) {
    using Outcome = census::EndedIncident::Outcome;
    namespace resolution = events::resolution;
    const std::string& why = incident.resolution;
    return {.id = incident.id,
            .fault = fault_behind(incident),
            .outcome = resolution::is_fix(why)      ? Outcome::fixed
                       : why == resolution::revised ? Outcome::revised
                                                    : Outcome::other,
            .opened = incident.opened,
            .resolved = incident.resolved.value_or(incident.updated),
            .peak_prefixes = incident.peak_prefix_count};
}

void add_open_faults(census::Observation& observation, const events::Status& status) {
    std::map<std::pair<events::MemberKey, events::Kind>, std::uint64_t> sums;
    for (const events::Incident& incident : status.incidents) {
        if (!incident.resolved && incident.is_fault()) {
            observation.faults.push_back(fault_behind(incident));
            sums[{incident.member(), incident.example->kind}] += incident.prefix_count;
        }
    }
    // The sum has a prefix once for each incident, and the reach also has those of severity info. Two kinds
    // may share their prefixes, so a member counts with its largest.
    std::map<events::MemberKey, std::uint64_t> largest;
    for (const auto& [subject, sum] : sums) {
        if (const auto reach = status.reach.find(subject); reach != status.reach.end()) {
            std::uint64_t& most = largest[subject.first];
            most = std::max(most, std::min(sum, reach->second.prefix_count));
        }
    }
    for (const auto& [member, prefixes] : largest) {
        observation.prefixes += prefixes;
    }
}

}  // namespace

void TrendFeed::restore(census::Moment now, const census::Trend* stored,
                        std::span<const events::Incident> incidents) {
    if (stored != nullptr) {
        recorder_.restore(*stored);
    }
    for (const events::Incident& incident : incidents) {
        if (incident.resolved && incident.is_fault()) {
            recorder_.restore(now, as_ended(incident));
        }
    }
}

bool TrendFeed::on_incident(census::Moment now, const events::Incident& incident,
                            events::IncidentChange change) {
    using Change = events::IncidentChange;
    if (!incident.is_fault() || (change != Change::opened && change != Change::resolved)) {
        return false;
    }
    change == Change::opened ? recorder_.on_opened(now, incident.id, fault_behind(incident))
                             : recorder_.on_ended(now, as_ended(incident));
    return true;
}

void TrendFeed::list_routers(const events::Status& status) {
    if (status.sessions == nullptr || std::exchange(sessions_, status.sessions) == status.sessions) {
        return;
    }
    absl::flat_hash_map<IpAddress, Asn> asns;
    for (const events::SessionStatus& session : *sessions_) {
        for (const events::SessionStatus::Side& side : session.sides) {
            if (side.party.endpoint.ip.known()) {
                Asn& asn = asns[side.party.endpoint.ip];
                asn = asn == Asn::unknown ? side.party.asn : asn;
            }
        }
    }
    routers_.clear();
    for (const auto& [address, asn] : asns) {
        routers_.push_back({address, asn});
    }
    std::ranges::sort(routers_, {}, &census::HeardRouter::address);
}

void TrendFeed::on_status(census::Moment now, const events::Status& status) {
    list_routers(status);
    const Duration longest_silence = status.max_silence.count() != 0 ? status.max_silence : usual_max_silence;
    const std::uint64_t messages = status.totals[Count::messages];
    const auto previous = std::exchange(last_status_, now.steady).value_or(now.steady);
    census::Observation observation{.heard_bgp = std::exchange(messages_, messages) != messages,
                                    .interrupted = now.steady - previous >= report::stall_time.length(),
                                    .longest_silence = longest_silence,
                                    .routers = routers_,
                                    .directions = status.coverage.all.directions,
                                    .covered = status.coverage.all.covered};
    for (const report::BlindSpot& spot : report::blind_spots(status)) {
        observation.interrupted |= std::ranges::find(interruptions, spot.name) != interruptions.end();
        // Every start has no BGP at first.
        if (spot.current && spot.name != "no_bgp") {
            observation.blind_spots.push_back(spot.name);
        }
    }
    add_open_faults(observation, status);
    recorder_.observe(now, observation);
}

}  // namespace ectap::engine
