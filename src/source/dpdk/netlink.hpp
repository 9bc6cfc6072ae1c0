// The kernel's network links, from netlink and not from /sys, which may belong to another network namespace.
#pragma once

#include <linux/if_link.h>

#include <string>
#include <vector>

namespace ectap::source::dpdk {

struct Link {
    int index = 0;
    std::string name;
    std::string kind;    ///< Of a virtual link, such as "vlan" or "bridge".
    unsigned type = 0;   ///< An ARPHRD_ number.
    unsigned flags = 0;  ///< IFF_ bits.
    unsigned mtu = 0;
    int master = 0;  ///< The bond or bridge that it belongs to.
    int lower = 0;   ///< The link in this namespace on which it is built, or a veth's peer.
    rtnl_link_stats64 statistics{};
};

/// The link with this index, or with zero all of them. Empty if the kernel does not answer.
[[nodiscard]] std::vector<Link> read_links(int index = 0);

}  // namespace ectap::source::dpdk
