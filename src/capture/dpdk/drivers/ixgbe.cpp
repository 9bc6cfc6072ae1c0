// Intel 82599, X520, X540 and X550. They refuse the symmetric hash function, so the key does the work.
// RTE_ETH_RSS_IPV6_EX is left out: it hashes an address from an extension header in place of the real one.
#include <rte_ethdev.h>

#include "drivers.hpp"

namespace ectap::capture::dpdk {

RssRecipe ixgbe_rss() {
    return {.hash_types = RTE_ETH_RSS_IPV4 | RTE_ETH_RSS_IPV6, .key_bytes = 40, .symmetric = true};
}

}  // namespace ectap::capture::dpdk
