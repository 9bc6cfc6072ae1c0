#pragma once

#include <cstdint>
#include <string>

namespace ectap {

/// One capture port's link and its totals since start-up.
struct PortStatus {
    std::string name;
    std::string driver;
    bool link_up = false;
    std::uint32_t speed_mbps = 0;  ///< Zero when not known.
    std::uint64_t link_changes = 0;
    std::uint64_t packets = 0;
    std::uint64_t missed = 0;        ///< The NIC's queue was full.
    std::uint64_t errors = 0;        ///< Bad or oversize frames.
    std::uint64_t no_buffer = 0;     ///< The mbuf pool was empty.
    std::uint64_t kernel_drops = 0;  ///< The packet socket was full.

    [[nodiscard]] std::uint64_t dropped() const noexcept {
        return missed + errors + no_buffer + kernel_drops;
    }
};

}  // namespace ectap
