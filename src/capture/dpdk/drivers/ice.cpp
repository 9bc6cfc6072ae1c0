// Intel E810. Its key is 40 bytes and a 12-byte extension; a shorter one leaves the extension as it was. The
// two plain IP types cover TCP and UDP as well. Without its DDP package the NIC is in safe mode and offers
// no RSS, and the port then has one queue.
#include <rte_ethdev.h>

#include "drivers.hpp"

namespace ectap::capture::dpdk {

RssRecipe ice_rss() {
    return {.hash_types = RTE_ETH_RSS_IPV4 | RTE_ETH_RSS_IPV6, .key_bytes = 52, .symmetric = true};
}

}  // namespace ectap::capture::dpdk
