#include "control/route_search.hpp"

#include "explain/explain.hpp"

namespace ectap::control {
namespace {

/// Ends a call after a millisecond. The clock is read only once some work has been done.
class TimeSlice {
public:
    [[nodiscard]] bool over_after(std::size_t work) noexcept {
        constexpr std::size_t between_readings = 1024;
        work_ += work;
        return work_ >= between_readings && (work_ = 0, std::chrono::steady_clock::now() >= end_);
    }

private:
    std::chrono::steady_clock::time_point end_ =
        std::chrono::steady_clock::now() + std::chrono::milliseconds{1};
    std::size_t work_ = 0;
};

class PrefixTest {
public:
    PrefixTest(const IpPrefix& prefix, RouteFilter::Match match) noexcept
        : afi_(prefix.address.is_v4() ? 1 : 2),
          bits_(afi_ == 1 ? Bits{prefix.address.low()} << 96U
                          : Bits{prefix.address.high()} << 64U | prefix.address.low()),
          length_(prefix.length),
          shorter_(match == RouteFilter::Match::covering || match == RouteFilter::Match::any),
          longer_(match == RouteFilter::Match::covered || match == RouteFilter::Match::any) {}

    [[nodiscard]] bool fits(const bgp::RouteKey& key) const noexcept {
        const unsigned length = key.length();
        if (key.family().afi != afi_ || (length < length_ && !shorter_) || (length > length_ && !longer_)) {
            return false;
        }
        const bgp::RouteLayout layout =
            key.family() == bgp::ipv4_unicast ? bgp::RouteLayout::prefix : layout_of(key.family());
        // A VPN route has its prefix in the lower half of the key, and beyond /64 only a digest of it.
        const bool vpn = layout == bgp::RouteLayout::vpn && length <= 64;
        if (!vpn && layout != bgp::RouteLayout::prefix && layout != bgp::RouteLayout::labelled) {
            return false;
        }
        const Bits bits = vpn ? Bits{key.low} << 64U : Bits{key.high} << 64U | key.low;
        const unsigned compared = std::min(length, length_);
        return compared == 0 || (bits ^ bits_) >> (128 - compared) == 0;
    }

private:
    using Bits = __uint128_t;

    std::uint16_t afi_;
    Bits bits_;
    unsigned length_;
    bool shorter_;
    bool longer_;
};

using incident::FindingGroup;
using peering::party_of;
using rib::Outcome;
using rib::Receiver;
using rib::RouteId;

/// An outcome that is reported.
struct Reported {
    const Outcome* outcome;
    const FindingGroup* group;

    [[nodiscard]] std::string_view incident() const noexcept {
        const incident::IncidentState* state = outcome->excepted ? nullptr : group->open_incident();
        return state != nullptr ? std::string_view{state->incident.id} : std::string_view{};
    }
    [[nodiscard]] bool fits(const RouteFilter& filter) const noexcept {
        return (!filter.member || group->key.member() == *filter.member) &&
               (filter.incident.empty() || incident() == filter.incident);
    }
};

absl::InlinedVector<Reported, 4> reported(const rib::Routes& routes, const incident::RouteGroups& groups,
                                          RouteId id) {
    absl::InlinedVector<Reported, 4> all;
    const Outcome* outcome = routes.classification(id).outcomes.data();
    for (const incident::RouteGroups::Membership& each : groups[routes[id].classification]) {
        if (each.group != nullptr) {
            all.push_back({outcome, each.group});
        }
        ++outcome;
    }
    return all;
}

/// 0 if no finding fits, as for a route that is only remembered as a source or for another policy. Next come
/// the excepted, and then each severity, in which what was only relayed counts for less.
std::uint8_t importance_of(std::span<const Reported> findings, const RouteFilter& filter) noexcept {
    int most = 0;
    for (const Reported& each : findings) {
        const int own = each.group->key.kind == policy::Kind::relayed ? 0 : 1;
        if (each.fits(filter)) {
            most = std::max(
                most, each.outcome->excepted ? 1 : 2 + 2 * static_cast<int>(each.group->severity) + own);
        }
    }
    return static_cast<std::uint8_t>(most);
}

/// Keeps `most_findings`, the first of each incident before any second one.
void keep_first_findings(absl::InlinedVector<Reported, 4>& findings) {
    absl::flat_hash_set<std::pair<const FindingGroup*, bool>> seen;
    absl::InlinedVector<Reported, 4> kept;
    absl::InlinedVector<Reported, 4> others;
    for (const Reported& each : findings) {
        (seen.insert({each.group, each.outcome->excepted}).second ? kept : others).push_back(each);
    }
    kept.insert(kept.end(), others.begin(), others.end());
    kept.resize(RouteCircumstances::most_findings);
    findings = std::move(kept);
}

bool fits(const Receiver& receiver, const RouteFilter& filter) noexcept {
    const peering::Direction& direction = *receiver.direction;
    if (filter.confirmed && *filter.confirmed != direction.confirms(receiver.epoch)) {
        return false;
    }
    return !filter.receiver ||
           (filter.receiver->asn != Asn::unknown ? direction.state->role.receiver == filter.receiver->asn
                                                 : direction.key.receiver.ip == filter.receiver->router);
}

events::RouteFinding finding_of(const Reported& finding, const events::Party& sender,
                                const policy::Policy& policy) {
    const Outcome& outcome = *finding.outcome;
    const verdict::Verdict& verdict = outcome.verdict;
    const policy::Rule* rule = outcome.candidate.rule;
    return {.kind = verdict.kind,
            .evidence = verdict.evidence(),
            .cause = verdict.cause,
            .severity = verdict::severity_of(verdict.kind, rule),
            .responsible = explain::responsible_party(outcome, sender, policy),
            .source = verdict.has_source()
                          ? std::optional{party_of({outcome.proof.source.direction.sender.ip},
                                                   outcome.proof.source.sender, policy)}
                          : std::nullopt,
            .responsible_certain = verdict.certain,
            .community = outcome.candidate.community,
            .rule = rule != nullptr ? rule->name : std::string{},
            .incident = std::string{finding.incident()},
            .excepted = outcome.excepted};
}

}  // namespace

template <class Take>
std::optional<std::uint32_t> RouteSearch::step(const RouteFilter& filter, std::uint32_t from,
                                               Take take) const {
    const PrefixTest prefix{filter.prefix.value_or(IpPrefix{}), filter.match};
    // Neighbouring entries mostly share both.
    std::pair<rib::ClassificationId, std::uint8_t> verdicts{};
    std::pair<rib::ReceiverSetId, std::uint32_t> receivers{};
    TimeSlice slice;
    for (std::size_t work = 0; from < routes_.blocks().end(); ++from) {
        if (slice.over_after(std::exchange(work, 1))) {
            return from;
        }
        const RouteId id{from};
        if (!routes_.exists(id) || (filter.prefix && !prefix.fits(routes_[id].key)) ||
            (rib::is_placeholder(routes_[id].key) && !filter.placeholders)) {
            continue;
        }
        const rib::Route& route = routes_[id];
        const rib::Classification& classification = routes_.classification(id);
        if (verdicts.first != route.classification) {
            verdicts = {route.classification, importance_of(reported(routes_, groups_, id), filter)};
            work += classification.outcomes.size();
        }
        if (verdicts.second != 0 && receivers.first != route.receivers) {
            const auto fitting = [&filter](const Receiver& receiver) { return fits(receiver, filter); };
            receivers = {route.receivers,
                         static_cast<std::uint32_t>(std::ranges::count_if(routes_.receivers(id), fitting))};
            work += routes_.receivers(id).size();
        }
        if (verdicts.second != 0 && receivers.second != 0 &&
            !take(RouteMatch{route.key, from, receivers.second, classification.sender->serial,
                             verdicts.second})) {
            return from;
        }
    }
    return std::nullopt;
}

std::optional<std::uint32_t> RouteSearch::scan(const RouteFilter& filter, std::uint32_t from,
                                               std::vector<RouteMatch>& matches) {
    return step(filter, from, [&matches](const RouteMatch& match) {
        const bool room = matches.size() < matches.capacity();
        if (room) {
            matches.push_back(match);
        }
        return room;
    });
}

std::optional<std::uint32_t> RouteSearch::tally(const RouteFilter& filter, std::uint32_t from,
                                                events::RouteTally& counts) {
    // Entries that are alike are added up first. The rest comes after the step's millisecond, so it is
    // bounded.
    constexpr std::size_t most_additions = 4096;
    struct Alike {
        RouteMatch first;
        std::uint64_t entries = 0;
    };
    absl::flat_hash_map<std::pair<rib::ClassificationId, rib::ReceiverSetId>, Alike> kinds;
    std::size_t additions = 0;
    const auto next = step(filter, from, [&](const RouteMatch& match) {
        if (additions >= most_additions) {
            return false;
        }
        const RouteId id{match.entry};
        Alike& alike = kinds[{routes_[id].classification, routes_[id].receivers}];
        if (alike.entries++ == 0) {
            alike.first = match;
            additions += routes_.receivers(id).size() + routes_.classification(id).outcomes.size();
        }
        return true;
    });
    for (const auto& [key, alike] : kinds) {
        const RouteId id{alike.first.entry};
        absl::flat_hash_set<std::string_view> incidents;
        for (const Reported& each : reported(routes_, groups_, id)) {
            if (each.fits(filter) && !each.incident().empty() && incidents.insert(each.incident()).second) {
                counts.by_incident[std::string{each.incident()}] += alike.entries * alike.first.receivers;
            }
        }
        for (const Receiver& receiver : routes_.receivers(id)) {
            if (const peering::Direction& direction = *receiver.direction; fits(receiver, filter)) {
                events::RouteTally::Receiver& peer = counts.by_receiver[direction.key.receiver.ip];
                if (peer.routes == 0) {
                    peer.party =
                        party_of({direction.key.receiver.ip}, direction.state->role.receiver, *policy_);
                }
                peer.routes += alike.entries;
            }
        }
    }
    return next;
}

std::shared_ptr<const RouteCircumstances> RouteSearch::circumstances_of(RouteId id,
                                                                        const RouteFilter& filter) const {
    const policy::Policy& policy = *policy_;
    const rib::Classification& classification = routes_.classification(id);
    auto made = std::make_shared<RouteCircumstances>();
    made->confirmed = false;
    for (const Receiver& receiver : routes_.receivers(id)) {
        if (const peering::Direction& direction = *receiver.direction; fits(receiver, filter)) {
            const bool confirmed = direction.confirms(receiver.epoch);
            made->confirmed = made->confirmed || confirmed;
            made->receivers.push_back(
                {party_of({direction.key.receiver.ip}, direction.state->role.receiver, policy), confirmed});
        }
    }
    auto findings = reported(routes_, groups_, id);
    const auto rank = [&filter](const Reported& each) {
        return std::tuple{each.fits(filter), !each.outcome->excepted, each.group->severity};
    };
    std::ranges::stable_sort(findings, std::greater{}, rank);
    made->finding_count = findings.size();
    if (findings.size() > RouteCircumstances::most_findings) {
        keep_first_findings(findings);
        std::ranges::stable_sort(findings, std::greater{}, rank);
    }
    made->sender = party_of(
        {classification.sender->address},
        findings.empty() ? classification.audience.role.sender : findings.front().outcome->verdict.sender,
        policy);
    for (const Reported& each : findings) {
        made->findings.push_back(finding_of(each, made->sender, policy));
    }
    return made;
}

std::size_t RouteSearch::describe(const RouteFilter& filter, std::span<const RouteMatch> matches,
                                  std::vector<FoundRoute>& found) {
    absl::flat_hash_map<std::pair<rib::ClassificationId, rib::ReceiverSetId>,
                        std::shared_ptr<const RouteCircumstances>>
        known;
    TimeSlice slice;
    std::size_t taken = 0;
    for (std::size_t work = 0; taken < matches.size() && !slice.over_after(std::exchange(work, 64));
         ++taken) {
        const RouteId id{matches[taken].entry};
        const rib::Route& route = routes_[id];
        if (!routes_.exists(id) || route.key != matches[taken].key ||
            importance_of(reported(routes_, groups_, id), filter) == 0) {
            continue;
        }
        auto& circumstances = known[{route.classification, route.receivers}];
        if (circumstances == nullptr) {
            circumstances = circumstances_of(id, filter);
            work += 16 * (routes_.receivers(id).size() + routes_.classification(id).outcomes.size());
        }
        const rib::SentRoute sent = routes_.as_sent(id, *routes_.receivers(id).front().direction);
        const verdict::RouteDetails& details = sent.attributes.details;
        work += 4 * sent.attributes.path.size();
        found.push_back({.family = sent.family(),
                         .prefix = explain::route_text(sent),
                         .path_id = details.has_path_id ? std::optional{sent.key.path_id} : std::nullopt,
                         .prefix_certain = details.prefix_certain,
                         .as_path = details.has_path ? std::optional{to_string(sent.attributes.path.hops())}
                                                     : std::nullopt,
                         .circumstances = circumstances});
    }
    return taken;
}

}  // namespace ectap::control
