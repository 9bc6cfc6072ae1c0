#include "analysis/updates.hpp"

#include <algorithm>

namespace ectap::analysis {
namespace {

using RecordType = record::Record::Type;

/// A list with no readable route counts as one, since its communities are still reported.
std::size_t routes_announced(const bgp::Update& update, const bgp::Encoding& encoding) noexcept {
    std::size_t routes = 0;
    update.for_each_list([&](const bgp::RouteList& list) {
        std::size_t in_list = 0;
        if (!list.withdrawn) {
            bgp::for_each_key(list, encoding.has_paths(list.family),
                              [&in_list](const bgp::RouteKey&) { ++in_list; });
            routes += std::max<std::size_t>(in_list, 1);
        }
    });
    return routes;
}

}  // namespace

void Updates::process(Direction& direction, Direction* superseded, const Message& message) {
    const Target target{direction, superseded, message};
    const bgp::Damage damage = message.record.damage;
    if (damage != bgp::Damage::header &&
        bgp::message_type(message.bytes.data()) == bgp::MessageType::update) {
        process_update(target);
    }
    if (damage != bgp::Damage::none && tables_.prepare(direction).role.on_lan) {
        process_damage(target);
    }
}

void Updates::process_damage(const Target& target) {
    const Message& message = target.message;
    const Ticket ticket =
        tables_.log.append(target.direction, {message.record.stamp, message.bytes, message.record.tap});
    const std::array candidates{Candidate{.kind = Kind::malformed_message, .damage = message.record.damage}};
    tracker_.announce({.direction = target.direction, .attributes = {.ticket = ticket}, .message = &message},
                      candidates);
}

void Updates::process_update(const Target& target) {
    const record::Record& record = target.message.record;
    const bgp::Update update{target.message.bytes};
    const bool flagged = record.type == RecordType::flagged && tables_.prepare(target.direction).role.on_lan;
    if (flagged && !tracker_.finder().expects(*target.direction.sender)) {
        prefetch_routes(target.direction, update);
    }
    const RouteAttributes attributes = flagged ? attributes_of(target, update) : RouteAttributes{};
    update.for_each_list([&](const bgp::RouteList& list) {
        if (flagged && !list.withdrawn) {
            announce_list(target, update, list, attributes);
            return;
        }
        const std::string_view why = list.withdrawn || record.type == RecordType::damaged
                                         ? resolution::withdrawn
                                         : resolution::replaced;
        bgp::for_each_key(list, record.facts.encoding.has_paths(list.family),
                          [&](const bgp::RouteKey& key) { withdraw(target, key, why); });
    });
}

// The index is far larger than the cache, and its slots can be fetched while the attributes are being read.
void Updates::prefetch_routes(const Direction& direction, const bgp::Update& update) const noexcept {
    bgp::for_each_key({bgp::ipv4_unicast, update.classic_routes()},
                      direction.facts.encoding.has_paths(bgp::ipv4_unicast),
                      [&](const bgp::RouteKey& key) { tables_.routes.prefetch(*direction.sender, key); });
}

void Updates::withdraw(const Target& target, const bgp::RouteKey& key, std::string_view why) {
    tracker_.withdraw(target.direction, key, why);
    if (target.superseded != nullptr) {
        tracker_.withdraw(*target.superseded, key, why);
    }
}

RouteAttributes Updates::attributes_of(const Target& target, const bgp::Update& update) {
    const record::Record& record = target.message.record;
    RouteDetails details{.has_path = path_.decode(update, record.facts.encoding.width),
                         .local_pref = update.has(bgp::AttributeCode::local_pref),
                         .originator_id = update.has(bgp::AttributeCode::originator_id),
                         .rib_entry = record.rib_entry};
    if (const auto hop = update.next_hop_like(record.direction.sender.ip)) {
        details.next_hop = next_hop_of(*hop);
    }
    if (const auto aggregator =
            update.has(bgp::AttributeCode::aggregator) ? bgp::aggregator_of(update) : std::nullopt) {
        const auto at =
            static_cast<std::size_t>(std::ranges::find(path_.asns, aggregator->asn) - path_.asns.begin());
        details.aggregator_at = static_cast<std::uint8_t>(
            at < path_.asns.size() ? std::min<std::size_t>(at, RouteDetails::nowhere)
                                   : RouteDetails::nowhere);
    }
    return {path_.view(), details,
            tables_.log.append(target.direction, {record.stamp, target.message.bytes, record.tap})};
}

std::span<const Candidate> Updates::within_limit(const Target& target, const bgp::Update& update,
                                                 std::span<const Candidate> candidates) {
    // One is kept for damage to the message. No route is shorter than an octet.
    constexpr std::size_t available = most_findings - 1;
    if (candidates.size() * update.message().size() <= available) [[likely]] {
        return candidates;
    }
    const std::size_t allowed = available / routes_announced(update, target.message.record.facts.encoding);
    if (candidates.size() > allowed) {
        tables_.counters.add(Count::unjudged_communities, candidates.size() - allowed);
        target.direction.state->forgetful = true;
    }
    return candidates.first(std::min(candidates.size(), allowed));
}

void Updates::announce_list(const Target& target, const bgp::Update& update, const bgp::RouteList& list,
                            RouteAttributes attributes) {
    const bgp::Encoding& encoding = target.message.record.facts.encoding;
    attributes.details.has_path_id = encoding.has_paths(list.family);
    attributes.details.prefix_certain = (encoding.add_path_settled & bit_of(list.family)) != 0;
    SentRoute sent{.direction = target.direction,
                   .key = pin_key(0, list.family),
                   .attributes = attributes,
                   .message = &target.message};
    // They are copied, since the classifier may draw up others meanwhile.
    const std::span<const Candidate> drawn =
        within_limit(target, update, tracker_.classifier().candidates(sent, update));
    candidates_.assign(drawn.begin(), drawn.end());

    const bool may_renew = bgp::is_unicast(list.family) && all_evident(candidates_) &&
                           !tracker_.finder().expects(*target.direction.sender);
    const bool whole =
        bgp::for_each_route(list, attributes.details.has_path_id, [&](const bgp::RouteKey& key, Bytes wire) {
            if (candidates_.empty()) {
                withdraw(target, key, resolution::replaced);
                return;
            }
            sent.key = key;
            sent.wire = wire;
            if (!may_renew || !tracker_.renew(sent, candidates_)) {
                tracker_.announce(sent, candidates_);
            }
            if (target.superseded != nullptr) {
                tracker_.withdraw(*target.superseded, key, resolution::replaced);
            }
        });
    // The communities crossed the wire even if no route can be read.
    if (is_pin(sent.key) && !candidates_.empty()) {
        tracker_.announce(sent, candidates_);
    }
    target.direction.state->forgetful = target.direction.state->forgetful || !whole;
    // The worker checks unicast routes itself.
    if (!whole && !bgp::is_unicast(list.family)) {
        tables_.counters.add(Count::unreadable_updates);
    }
}

}  // namespace ectap::analysis
