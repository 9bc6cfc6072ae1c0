// The two answers that the prefilter's tests and its fuzzer compare.
#pragma once

#include "bgp/update_prefilter.hpp"
#include "community/scan.hpp"
#include "ectap/bgp/as_path.hpp"
#include "support/octets.hpp"

namespace ectap::bgp {

using test::copy_of;
using test::Octets;

/// What bgp::Update makes of the message: its communities, or nothing if it needs a look.
inline std::optional<Octets> by_authority(Bytes message, const FastPathProfile& usual,
                                          const RouteFilter& reported) {
    const Update read{message};
    const CommunityList list = read.communities(community::Attribute::extended);
    const bool other_first_as = usual.first_as != Asn::unknown && read.has(AttributeCode::as_path) &&
                                first_as(read, AsWidth::four) != usual.first_as;
    if (read.damage() != Damage::none || read.end_of_rib() || list.repeated || other_first_as ||
        list.fault != CommunityList::Fault::none || read.has(AttributeCode::ipv6_extended_communities) ||
        community::scan(community::Attribute::extended, list.value) != community::ScanResult{}) {
        return std::nullopt;
    }
    bool plain = true;
    read.for_each_list([&](const RouteList& routes) {
        RouteReader reader{routes, (usual.add_path & bit_of(routes.family)) != 0};
        for (Route next; reader.next(next);) {
            plain = plain && !reported.may_hold(next.key);
        }
        plain = plain && !reader.damaged() && (usual.families & bit_of(routes.family)) != 0;
    });
    return plain ? std::optional{copy_of(list.value)} : std::nullopt;
}

inline Octets communities_of(const UpdatePrefilter& prefilter, std::size_t number) {
    Octets found;
    for (const auto& [message, entries] : prefilter.community_lists()) {
        found += message == number ? copy_of(entries) : "";
    }
    return found;
}

}  // namespace ectap::bgp
