#include "incident/finding_group.hpp"

#include <algorithm>

#include "base/hash.hpp"
#include "bgp/route_keys.hpp"

namespace ectap::incident {

IncidentKey IncidentKey::of(const Incident& incident) noexcept {
    const Finding& example = *incident.example;
    return {example.route.sender.endpoint.ip, example.responsible.asn, example.kind,
            incident.type.value_or(community::TypeCode{}), digest_of_rule(example.rule)};
}

std::uint64_t IncidentKey::digest_of_rule(std::string_view name) noexcept {
    std::uint64_t state = 0;
    for (const char letter : name) {
        state = mix(state, static_cast<unsigned char>(letter));
    }
    return state;
}

std::uint64_t IncidentKey::digest() const noexcept {
    const std::uint64_t what = std::uint64_t{number(responsible)} << 32U | std::uint64_t{type.code} << 16U |
                               static_cast<std::uint64_t>(type.attribute) << 8U |
                               static_cast<std::uint64_t>(kind);
    return mix(mix(mix(sender.high(), sender.low()), what), rule);
}

bool IncidentState::add_receiver(const Router& receiver) {
    // More than any exchange has members.
    constexpr std::size_t most_counted = 8192;
    const bool repeated = std::exchange(last_receiver, receiver.serial) == receiver.serial;
    if (repeated || receivers.size() >= most_counted || !receivers.insert(receiver.address).second) {
        return false;
    }
    incident.receiver_count = std::max<std::uint64_t>(incident.receiver_count, receivers.size());
    return true;
}

void IncidentState::note_past(const bgp::RouteKey& route, bool has_room) {
    const std::span<const IpPrefix> past = incident.past_prefixes.items();
    has_room = has_room && past.size() < Incident::most_past;
    if (!has_room && incident.lacks_past_prefixes) {
        return;
    }
    const bool is_v4 = route.family() == bgp::ipv4_unicast;
    std::array<std::uint8_t, 16> octets{};
    for (std::size_t at = 0; at < octets.size(); ++at) {
        octets[at] = static_cast<std::uint8_t>((at < 8 ? route.high : route.low) >> (56 - at % 8 * 8));
    }
    const IpPrefix prefix{IpAddress{Bytes{octets}.first(is_v4 ? 4 : 16)},
                          static_cast<std::uint8_t>(route.length())};
    const auto order = [](const IpPrefix& each) { return std::pair{each.address, each.length}; };
    const auto place = std::ranges::lower_bound(past, order(prefix), {}, order);
    const bool is_plain = bgp::is_unicast(route.family()) && prefix.address.is_v4() == is_v4;
    if (is_plain && place != past.end() && *place == prefix) {
        return;
    }
    if (!is_plain || !has_room) {
        incident.lacks_past_prefixes = true;
        return;
    }
    std::vector<IpPrefix> more;
    more.reserve(past.size() + 1);
    more.assign(past.begin(), past.end());
    more.insert(more.begin() + (place - past.begin()), prefix);
    incident.past_prefixes = events::SharedList{std::move(more)};
}

// They are taken to be of the sort that it lost last. So neither churn nor a session that comes back passes
// for a fix.
void IncidentState::note_gain(std::uint64_t routes) noexcept {
    std::uint64_t& unfixed = incident.unfixed_routes;
    unfixed -= events::resolution::is_fix(last_loss) ? 0 : std::min(unfixed, routes - incident.routes);
    unfixed = std::min(unfixed, incident.peak_routes - std::min(incident.peak_routes, routes));
}

void IncidentState::note_member_peers(const PeerCounts& peers) {
    member_peers_noted = peers.all().size();
    incident.member_peak_receiver_count =
        std::max<std::uint64_t>(incident.member_peak_receiver_count, peers.distinct().size());
}

}  // namespace ectap::incident
