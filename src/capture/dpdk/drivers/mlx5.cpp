// NVIDIA ConnectX-4 and later. They refuse the symmetric hash function, and any key that is not 40 bytes.
// The driver installs its own flow rules for the types asked for.
#include <rte_ethdev.h>

#include "drivers.hpp"

namespace ectap::capture::dpdk {

RssRecipe mlx5_rss() { return {.hash_types = RTE_ETH_RSS_IP, .key_bytes = 40, .symmetric = true}; }

}  // namespace ectap::capture::dpdk
