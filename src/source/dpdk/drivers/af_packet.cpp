// DPDK's own af_packet driver, for whoever asks for it by name. packet_ring.hpp says why --interface does
// not.
#include <algorithm>

#include "source/dpdk/drivers/drivers.hpp"

namespace ectap::source::dpdk {

void adapt_to_af_packet(PortPlan& port) {
    // A queue fails to start unless a whole ring frame fits in one mbuf.
    constexpr std::uint16_t largest_room = 65000;
    port.pool.frame_room =
        std::clamp(argument_number(port, "framesz").value_or(0), port.pool.frame_room, largest_room);
    port.pool.buffers = 1023;
    port.queues = std::max<std::uint16_t>(argument_number(port, "qpairs").value_or(1), 1);
    port.caution = "DPDK's af_packet driver cuts long frames and reports no drops: use --interface";
}

}  // namespace ectap::source::dpdk
