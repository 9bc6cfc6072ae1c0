// Intel X710, XL710 and XXV710. The NIC hashes each packet type on fields of its own, and TCP's include the
// ports. Only a flow rule for the type can narrow them to the addresses and select the symmetric function.
#include <rte_ethdev.h>
#include <rte_flow.h>

#include <array>

#include "drivers.hpp"

namespace ectap::capture::dpdk {
namespace {

bool add_i40e_rule(std::uint16_t port, bool create, bool ipv6, rte_flow_item_type transport) {
    // The driver refuses a list of queues beside a pattern; its default table already uses them all.
    const rte_flow_action_rss rss{.func = RTE_ETH_HASH_FUNCTION_SYMMETRIC_TOEPLITZ,
                                  .types = ipv6 ? RTE_ETH_RSS_IPV6 : RTE_ETH_RSS_IPV4};
    const std::array<rte_flow_item, 4> pattern{{
        {RTE_FLOW_ITEM_TYPE_ETH},
        {ipv6 ? RTE_FLOW_ITEM_TYPE_IPV6 : RTE_FLOW_ITEM_TYPE_IPV4},
        {transport},
        {RTE_FLOW_ITEM_TYPE_END},
    }};
    const std::array<rte_flow_action, 2> actions{
        {{RTE_FLOW_ACTION_TYPE_RSS, &rss}, {RTE_FLOW_ACTION_TYPE_END}}};
    const rte_flow_attr attributes{.ingress = 1};
    rte_flow_error error{};
    return create ? rte_flow_create(port, &attributes, pattern.data(), actions.data(), &error) != nullptr
                  : rte_flow_validate(port, &attributes, pattern.data(), actions.data(), &error) == 0;
}

bool add_i40e_rules(std::uint16_t port, bool create) {
    for (const bool ipv6 : {false, true}) {
        // The pattern with no transport covers fragments and all other protocols.
        for (const auto transport :
             {RTE_FLOW_ITEM_TYPE_END, RTE_FLOW_ITEM_TYPE_TCP, RTE_FLOW_ITEM_TYPE_UDP}) {
            if (!add_i40e_rule(port, create, ipv6, transport)) {
                return false;
            }
        }
    }
    return true;
}

}  // namespace

RssRecipe i40e_rss() {
    // The types serve only if the rules are refused.
    return {.hash_types = RTE_ETH_RSS_IP | RTE_ETH_RSS_TCP | RTE_ETH_RSS_UDP,
            .key_bytes = 52,
            .symmetric = true,
            .add_rules = add_i40e_rules};
}

}  // namespace ectap::capture::dpdk
