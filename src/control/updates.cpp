#include "control/updates.hpp"

#include <algorithm>

namespace ectap::control {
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

/// RFC 7999.
bool has_blackhole_community(const bgp::Update& update) noexcept {
    for (Cursor values{update.attribute(bgp::AttributeCode::communities)}; values.size() >= 4;) {
        if (values.u32() == 0xffff'029a) {
            return true;
        }
    }
    return false;
}

}  // namespace

void Updates::process(Direction& direction, Direction* superseded, const Message& message) {
    const Target target{direction, superseded, message};
    const bgp::Damage damage = message.record.damage;
    if (damage != bgp::Damage::header &&
        bgp::message_type(message.bytes.data()) == bgp::MessageType::update) {
        process_update(target);
    }
    if (damage != bgp::Damage::none && sessions_.prepare(direction).role.on_lan) {
        process_damage(target);
    }
}

void Updates::process_damage(const Target& target) {
    const Message& message = target.message;
    const rib::Ticket ticket =
        log_.append(target.direction, {message.record.stamp, message.bytes, message.record.tap});
    const std::array candidates{
        Candidate{.kind = policy::Kind::malformed_message, .damage = message.record.damage}};
    const SentRoute sent{.direction = target.direction,
                         .attributes = {.ticket = ticket, .sent = message.time},
                         .message = &message};
    const verdict::Announcement route = sent.announcement();
    tracker_.begin_list(sent, route, candidates);
    tracker_.announce(sent);
}

void Updates::process_update(const Target& target) {
    const record::Record& record = target.message.record;
    const bgp::Update update{target.message.bytes};
    const bool flagged =
        record.type == RecordType::flagged && sessions_.prepare(target.direction).role.on_lan;
    SentRoute sent{.direction = target.direction, .message = &target.message};
    if (flagged) {
        read_attributes(update, sent);
    }
    update.for_each_list([&](const bgp::RouteList& list) {
        if (flagged && !list.withdrawn) {
            announce_list(target, update, list, sent);
            return;
        }
        const std::string_view why = list.withdrawn || record.type == RecordType::damaged
                                         ? events::resolution::withdrawn
                                         : events::resolution::replaced;
        bgp::for_each_key(list, record.facts.encoding.has_paths(list.family),
                          [&](const bgp::RouteKey& key) { withdraw(target, key, why); });
    });
    community_changes_.end_update(target.direction, update, record);
}

void Updates::withdraw(const Target& target, const bgp::RouteKey& key, std::string_view why) {
    if (why == events::resolution::replaced) {
        community_changes_.note_replaced(target.direction, key);
    }
    tracker_.withdraw(target.direction, key, why, target.message.time);
    if (target.superseded != nullptr) {
        tracker_.withdraw(*target.superseded, key, why, target.message.time);
    }
}

void Updates::read_attributes(const bgp::Update& update, SentRoute& sent) {
    const record::Record& record = sent.message->record;
    sent.attributes.sent = sent.message->time;
    verdict::RouteDetails& details = sent.attributes.details;
    details = {.has_path = path_.decode(update, record.facts.encoding.width),
               .local_pref = update.has(bgp::AttributeCode::local_pref),
               .originator_id = update.has(bgp::AttributeCode::originator_id),
               .rib_entry = record.rib_entry,
               .blackhole = has_blackhole_community(update)};
    if (const auto hop = update.next_hop_like(record.direction.sender.ip)) {
        details.next_hop = peering::next_hop_of(*hop);
    }
    if (const auto aggregator =
            update.has(bgp::AttributeCode::aggregator) ? bgp::aggregator_of(update) : std::nullopt) {
        const auto at =
            static_cast<std::size_t>(std::ranges::find(path_.asns, aggregator->asn) - path_.asns.begin());
        details.aggregator_at = static_cast<std::uint8_t>(
            at < path_.asns.size() ? std::min<std::size_t>(at, verdict::RouteDetails::nowhere)
                                   : verdict::RouteDetails::nowhere);
    }
    sent.attributes.path = path_.view();
    sent.attributes.ticket = log_.append(sent.direction, {record.stamp, sent.message->bytes, record.tap});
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
        counters_.add(Count::unjudged_communities, candidates.size() - allowed);
        target.direction.state->unremembered = true;
    }
    return candidates.first(std::min(candidates.size(), allowed));
}

void Updates::announce_list(const Target& target, const bgp::Update& update, const bgp::RouteList& list,
                            SentRoute& sent) {
    const bgp::Encoding& encoding = target.message.record.facts.encoding;
    sent.key = rib::placeholder_key(0, list.family);
    sent.wire = {};
    sent.attributes.details.has_path_id = encoding.has_paths(list.family);
    sent.attributes.details.prefix_certain = (encoding.add_path_settled & bit_of(list.family)) != 0;
    // Whoever dumps a table writes the attributes anew. A route of another family may differ in more than
    // its attributes, such as in its label.
    sent.attributes.digest = bgp::is_unicast(list.family) && !sent.attributes.details.rib_entry
                                 ? community_changes_.digest_of(update)
                                 : rib::AttributeDigest::none;
    const verdict::Announcement route = sent.announcement();
    const std::span<const Candidate> candidates =
        within_limit(target, update,
                     candidates_.from_update(update, {target.direction.key.sender.ip, list.family, route}));
    habits_.note_path(sent.sender(), route, candidates, *policy_);
    tracker_.begin_list(sent, route, candidates);
    keys_.clear();
    wires_.clear();
    const bool whole = bgp::for_each_route(list, encoding.has_paths(list.family),
                                           [this](const bgp::RouteKey& key, Bytes wire) {
                                               keys_.push_back(key);
                                               wires_.push_back(wire);
                                           });
    for (std::size_t at = 0; at < keys_.size(); ++at) {
        if (constexpr std::size_t group = rib::Routes::most_prefetched; at % group == 0) {
            tracker_.expect(std::span{keys_}.subspan(at, std::min(group, keys_.size() - at)),
                            target.direction);
        }
        if (candidates.empty()) {
            withdraw(target, keys_[at], events::resolution::replaced);
            continue;
        }
        sent.key = keys_[at];
        sent.wire = wires_[at];
        tracker_.announce(sent);
        if (target.superseded != nullptr) {
            tracker_.end_list(target.direction);
            tracker_.withdraw(*target.superseded, sent.key, events::resolution::replaced,
                              target.message.time);
        }
    }
    tracker_.end_list(target.direction);
    // The communities crossed the wire even if no route can be read.
    if (rib::is_placeholder(sent.key) && !candidates.empty()) {
        tracker_.announce(sent);
    }
    target.direction.state->unremembered = target.direction.state->unremembered || !whole;
    // The worker checks unicast routes itself.
    if (!whole && !bgp::is_unicast(list.family)) {
        counters_.add(Count::unreadable_updates);
    }
}

}  // namespace ectap::control
