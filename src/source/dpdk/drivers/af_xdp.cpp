// AF_XDP: the kernel's driver keeps the NIC, and hands us its frames in place of the host's network stack.
#include <fmt/core.h>
#include <rte_mbuf.h>

#include <algorithm>

#include "base/error.hpp"
#include "source/dpdk/drivers/drivers.hpp"
#include "source/dpdk/interface.hpp"
#include "source/dpdk/interface_use.hpp"

namespace ectap::source::dpdk {

void adapt_to_af_xdp(PortPlan& port) {
    for (const std::string& interface : argument_values(port, "iface")) {
        if (const auto use = interface_use(interface)) {
            throw Error{
                fmt::format("{}, and AF_XDP would take its traffic from the host: use --interface", *use)};
        }
        port.exclusive = interface;
    }
    // The driver lends the kernel 2,048 buffers. A ring with room for more never overflows, which matters
    // because the driver counts the lack of a buffer as a drop, and a full ring as nothing.
    port.descriptors = 4096;
    // It also takes the pool for one gapless array, and the kernel wants each buffer inside one page.
    constexpr std::size_t page = 4096;
    port.pool = {.buffers = 4095,
                 .frame_room = page - RTE_CACHE_LINE_SIZE - sizeof(rte_mbuf) - RTE_PKTMBUF_HEADROOM};
    port.queues = std::max<std::uint16_t>(argument_number(port, "queue_count").value_or(1), 1);
}

PortPlan plan_xdp(const std::string& interface, std::size_t number) {
    if (const InterfaceState state = require_interface(interface); !state.ethernet || state.loopback) {
        throw Error{fmt::format("{} is not an Ethernet interface: use --interface", interface)};
    }
    // Frames on a channel with no socket go to the host unseen. The driver opens only combined channels, and
    // keeps statistics for no more than this many.
    constexpr std::uint32_t most_channels = 16;
    const InterfaceChannels channels = interface_channels(interface);
    if (channels.receive_only > (channels.combined == 0 ? 1 : 0) || channels.combined > most_channels) {
        throw Error{
            fmt::format("{0} has more receive channels than --xdp can open; as root, run: ethtool -L {0} {1}",
                        interface, channels.combined == 0 ? "rx 1" : "rx 0 combined 1")};
    }
    PortPlan port{
        .kind = PortKind::xdp,
        .name = interface,
        .device = fmt::format("net_af_xdp_ectap{}", number),
        .arguments = fmt::format("iface={},queue_count={}", interface, std::max(channels.combined, 1U)),
    };
    adapt_to_af_xdp(port);
    return port;
}

}  // namespace ectap::source::dpdk
