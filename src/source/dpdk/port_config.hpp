// The settings to ask of a device, from its plan and from what its driver says that it can do. Nothing here
// touches a device, so the tests can put any driver's capabilities to it.
#pragma once

#include "base/port_status.hpp"
#include "source/dpdk/drivers/nics.hpp"
#include "source/dpdk/plan.hpp"

struct rte_eth_dev_info;
struct rte_eth_stats;

namespace ectap::source::dpdk {

struct PortConfig {
    std::uint16_t queues = 1;
    std::uint16_t descriptors = 0;
    std::uint32_t mtu = 0;  ///< Zero leaves the device's own.
    bool scatter = false;   ///< A long frame arrives as a chain of mbufs.
    bool drop_when_full = false;
    bool flow_filter = false;
    std::uint64_t hash_types = 0;  ///< Zero for no RSS.
    std::vector<std::uint8_t> hash_key;
    std::vector<std::string> warnings;  ///< Where the device falls short of the settings.
};

[[nodiscard]] PortConfig choose_config(const PortPlan& plan, const policy::CaptureSettings& settings,
                                       const rte_eth_dev_info& info);

/// Sets the port's losses from the common statistics and the driver's own.
void count_losses(const NicProfile& nic, const rte_eth_stats& totals, std::span<const NamedCounter> xstats,
                  PortStatus& status);

}  // namespace ectap::source::dpdk
