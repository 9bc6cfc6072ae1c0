// What each NIC's driver needs, and where it counts the frames that it drops. Checked against the source of
// DPDK 22.11 and Linux 6.1.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "source/dpdk/host.hpp"

namespace ectap::source::dpdk {

/// One of a driver's own statistics: an xstat of DPDK, or a line of `ethtool -S`.
struct NamedCounter {
    std::string name;
    std::uint64_t value = 0;
};

/// Names of statistics. One that ends in '*' stands for all that start so.
using CounterNames = std::vector<std::string_view>;
[[nodiscard]] std::uint64_t sum_of(const CounterNames& names, std::span<const NamedCounter> counters);

struct NicProfile {
    std::string_view driver;  ///< As in rte_eth_dev_info.
    /// What RSS hashes. Addresses are enough, and keep the fragments of a packet together.
    std::uint64_t hash_types = 0;
    /// Asks for rx_drop_en, without which one full queue holds up all the others.
    bool drop_when_full = false;
    bool reports_drops = true;
    /// Takes a flow rule that drops whatever the other rules do not keep.
    bool drops_by_default_rule = true;
    CounterNames more_missed;  ///< Drops that `imissed` leaves out.
    CounterNames more_errors;  ///< Bad frames that `ierrors` leaves out.
};

/// A driver that is not listed gets its own defaults.
[[nodiscard]] const NicProfile& nic_profile(std::string_view driver);

/// For a kernel driver, the drops that neither rx_missed_errors nor rx_fifo_errors holds.
[[nodiscard]] const CounterNames& kernel_drop_counters(std::string_view driver);

/// Whether a frame must fit in one mbuf, which decides the pool before DPDK has named the driver.
[[nodiscard]] bool needs_whole_frames(const PciDevice& device);
/// Whether it is an Intel 800-series NIC, whose driver loads a DDP package.
[[nodiscard]] bool needs_ddp_package(const PciDevice& device);

}  // namespace ectap::source::dpdk
