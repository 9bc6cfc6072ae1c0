#include "census/remarks.hpp"

#include "community/type_table.hpp"

namespace ectap::census {
namespace {

constexpr auto remarks = std::to_array<Remark>({
    {"route-target-on-unicast",
     "A route server may take it for an instruction, and a router may import the route into a VRF."},
    {"link-bandwidth-on-unicast", "A receiver may weight its equal paths by it, as FRR does by default."},
    {"color-on-unicast", "A receiver may steer the route's traffic into its own SR policy of that colour."},
    {"node-target-on-unicast", "A receiver that it does not name may drop the route, as FRR does."},
    {"ospf-on-unicast", "A receiver that redistributes the route into OSPF may take it for an internal one."},
    {"flowspec-action",
     "A receiver should ignore it on a unicast route; on a flowspec route it would drop, limit, mark or "
     "redirect traffic."},
    {"evpn-on-unicast",
     "A receiver that exports the route into EVPN may forward by its MAC address or label."},
    {"encapsulation-on-unicast", "A receiver may try to tunnel the route's traffic to the next hop."},
    {"cost-on-unicast", "A receiver may let it override the usual choice of the best path."},
    {"vpn-state-on-unicast", "A receiver that imports the route into a VPN may send multicast joins by it."},
    {"swapped-rpki-state",
     "It is RPKI state with its first two octets swapped, so receivers pass it on, and each change of state "
     "is sent across the Internet."},
});

/// How the keywords of each remark's types begin, by the remark's place.
constexpr auto keywords = std::to_array<std::pair<std::string_view, std::size_t>>({
    {"link-bandwidth", 1},
    {"color", 2},
    {"local-color", 2},
    {"node-target", 3},
    {"ospf-", 4},
    {"flowspec-", 5},
    {"evpn-", 6},
    {"encapsulation", 7},
    {"cost", 8},
    {"vrf-import", 9},
    {"source-as", 9},
});

}  // namespace

bool is_plain_route_target(community::TypeCode type) noexcept {
    const community::TypeRow* row = community::find_row(type);
    return row != nullptr && row->keyword == "rt";
}

const Remark* remark_on(community::TypeCode type) noexcept {
    if (type == community::swapped_validation_state) {
        return &remarks.back();
    }
    const community::TypeRow* row = community::find_row(type);
    if (row == nullptr || (type.code >> 8U & community::non_transitive_bit) != 0) {
        return nullptr;
    }
    const auto* found = std::ranges::find_if(
        keywords, [row](const auto& each) { return row->keyword.starts_with(each.first); });
    return is_plain_route_target(type) ? remarks.data()
           : found != keywords.end()   ? &remarks.at(found->second)
                                       : nullptr;
}

}  // namespace ectap::census
