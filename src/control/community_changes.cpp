#include "control/community_changes.hpp"

#include <algorithm>

#include "bgp/route_keys.hpp"
#include "incident/harm.hpp"

namespace ectap::control {
namespace {

/// The store keeps the sums, so this is the same in every run. The last word is read back from the value's
/// end, so a value that is shorter than a word must lie in a message.
std::uint32_t attribute_hash(unsigned code, Bytes value) noexcept {
    constexpr std::size_t word = sizeof(std::uint64_t);
    const std::uint64_t last = load_be64(value.data() + value.size() - word);
    const std::size_t foreign_bits = 8 * (word - std::min(value.size(), word));
    std::uint64_t state = value.size() << 8U | code;
    for (; value.size() > word; value = value.subspan(word)) {
        state = mix(state, load_native<std::uint64_t>(value.data()));
    }
    return static_cast<std::uint32_t>(mix(mix(state, value.empty() ? 0 : last << foreign_bits), code));
}

/// The sum over all but the extended communities and the routes. The order and the flags are left out, since
/// they change no route.
std::uint32_t sum_of_other_attributes(Bytes message) noexcept {
    using Code = bgp::AttributeCode;
    constexpr std::uint8_t extended_length = 0x10;
    Cursor body{message.subspan(bgp::header_size)};
    body.skip(body.u16());
    std::uint32_t sum = 0;
    for (Cursor rest{body.take(body.u16())}; !rest.empty();) {
        const bool is_long = (rest.u8() & extended_length) != 0;
        const Code code{rest.u8()};
        Bytes value = rest.take(is_long ? rest.u16() : rest.u8());
        // RFC 4760 section 3: the family, the length of the next hop, and the next hop.
        if (code == Code::mp_reach && value.size() >= 4) {
            value = value.first(std::min<std::size_t>(value.size(), 4U + value[3]));
        }
        if (rest.ok() && code != Code::mp_unreach && code != Code::extended_communities &&
            code != Code::ipv6_extended_communities) {
            sum += attribute_hash(static_cast<unsigned>(code), value);
        }
    }
    return sum;
}

}  // namespace

CommunityChanges::Value CommunityChanges::value_of(community::Attribute attribute, Bytes octets) noexcept {
    return {attribute_hash(static_cast<unsigned>(attribute), octets), {attribute, load_be16(octets.data())}};
}

rib::AttributeDigest CommunityChanges::digest_of(const bgp::Update& update) {
    values_.clear();
    for (const community::Attribute attribute : bgp::community_attributes) {
        const bgp::CommunityList list = update.communities(attribute);
        if (list.fault != bgp::CommunityList::Fault::none || list.repeated) {
            return rib::AttributeDigest::none;
        }
        const std::size_t size = community::entry_size(attribute);
        for (Bytes rest = list.value; !rest.empty(); rest = rest.subspan(size)) {
            values_.push_back(value_of(attribute, rest.first(size)));
        }
    }
    if (values_.size() > 1) {
        std::ranges::sort(values_);
        values_.erase(std::unique(values_.begin(), values_.end()), values_.end());
    }
    std::uint32_t sum = sum_of_other_attributes(update.message());
    for (const Value& value : values_) {
        sum += value.hash;
    }
    return rib::AttributeDigest{sum};
}

rib::RouteId CommunityChanges::held(const peering::Direction& direction, const bgp::RouteKey& key) const {
    rib::Entries entries;
    routes_.of_prefix(key, entries);
    return routes_.held_by(entries, direction, key.path_id);
}

void CommunityChanges::note_replaced(const peering::Direction& direction, rib::RouteId id) {
    const rib::Route& route = routes_[id];
    const peering::Epoch epoch = *routes_.receivers(id).find(direction);
    // After a loss, the route that the tap remembers may not be the one that is replaced.
    if (route.attributes->digest() != rib::AttributeDigest::none &&
        epoch >= direction.state->sight.unbroken_since() &&
        rib::ended_table(direction, epoch, route.key) == nullptr) {
        replaced_.push_back({route.key, route.classification, route.attributes->digest()});
    }
}

void CommunityChanges::note_replaced(const peering::Direction& direction, const bgp::RouteKey& key) {
    if (const rib::RouteId id = direction.has_routes() ? held(direction, key) : rib::RouteId::none;
        id != rib::RouteId::none) {
        note_replaced(direction, id);
    }
}

bool CommunityChanges::has_only_replaced(const bgp::Update& update, const bgp::Encoding& encoding) const {
    std::size_t routes = 0;
    bool only_announces = true;
    update.for_each_list([&](const bgp::RouteList& list) {
        only_announces = only_announces && !list.withdrawn &&
                         bgp::for_each_key(list, encoding.has_paths(list.family),
                                           [&routes](const bgp::RouteKey&) { ++routes; });
    });
    return only_announces && routes == replaced_.size();
}

std::vector<CommunityChanges::Value> CommunityChanges::findings_of(rib::ClassificationId id) const {
    std::vector<Value> values;
    for (const rib::Outcome& outcome : routes_.classifications()[id].outcomes) {
        if (const auto& value = outcome.candidate.community) {
            values.push_back(value_of(value->attribute(), value->octets()));
        }
    }
    std::ranges::sort(values);
    return values;
}

std::optional<std::uint32_t> CommunityChanges::add_missing(rib::ClassificationId id,
                                                           std::span<const Value> others,
                                                           Change& change) const {
    absl::flat_hash_set<std::uint32_t> summed;  // One community may be several findings.
    std::uint32_t sum = 0;
    const incident::RouteGroups::Membership* membership = groups_[id].data();
    for (const rib::Outcome& outcome : routes_.classifications()[id].outcomes) {
        incident::FindingGroup* const group = membership++->group;
        const auto& community = outcome.candidate.community;
        const Value value = community ? value_of(community->attribute(), community->octets()) : Value{};
        if (!community || std::ranges::binary_search(others, value)) {
            continue;
        }
        if (std::exchange(change.type, value.type).value_or(value.type) != value.type) {
            return std::nullopt;
        }
        sum += summed.insert(value.hash).second ? value.hash : 0;
        if (group != nullptr && !outcome.excepted && std::ranges::count(change.groups, group) == 0) {
            change.groups.push_back(group);
        }
    }
    return sum;
}

bool CommunityChanges::is_community_only(const Replaced& before, rib::ClassificationId now,
                                         rib::AttributeDigest digest, Change& change) const {
    const std::vector<Value> earlier = findings_of(before.classification);
    const auto removed = add_missing(before.classification, values_, change);
    const auto added = now != rib::ClassificationId::none ? add_missing(now, earlier, change) : 0U;
    if (!removed || !added) {
        return false;
    }
    const std::uint32_t rest =
        static_cast<std::uint32_t>(digest) - static_cast<std::uint32_t>(before.digest) + *removed - *added;
    // A finding may have given way to a value of its type that is none, such as an invalid one to a valid.
    return rest == 0 || (*removed != 0 && std::ranges::binary_search(values_, Value{rest, *change.type}));
}

void CommunityChanges::count(const peering::Direction& direction, const bgp::Update& update) {
    const rib::AttributeDigest digest = digest_of(update);
    if (digest == rib::AttributeDigest::none) {
        return;
    }
    Change change;
    std::tuple<rib::ClassificationId, rib::AttributeDigest, rib::ClassificationId> last;
    for (const Replaced& before : replaced_) {
        if (before.digest == digest) {
            continue;
        }
        const rib::RouteId id = held(direction, before.key);
        const auto now = id != rib::RouteId::none ? routes_[id].classification : rib::ClassificationId::none;
        const std::tuple step{before.classification, before.digest, now};
        if (std::exchange(last, step) != step && !is_community_only(before, now, digest, change)) {
            return;
        }
    }
    incident::count_community_only_update(std::move(change.groups));
}

}  // namespace ectap::control
