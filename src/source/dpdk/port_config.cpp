#include "source/dpdk/port_config.hpp"

#include <fmt/core.h>
#include <rte_ethdev.h>

#include <algorithm>

namespace ectap::source::dpdk {
namespace {

void choose_mtu(const PortPlan& plan, std::uint32_t wanted, const rte_eth_dev_info& info,
                PortConfig& config) {
    const std::uint32_t device_most = info.max_mtu != UINT16_MAX
                                          ? info.max_mtu
                                          : info.max_rx_pktlen - RTE_ETHER_HDR_LEN - RTE_ETHER_CRC_LEN;
    const std::uint32_t in_one_mbuf = plan.pool.frame_room - frame_overhead;
    const bool chains = (info.rx_offload_capa & RTE_ETH_RX_OFFLOAD_SCATTER) != 0;
    config.mtu =
        std::max<std::uint32_t>(info.min_mtu, std::min({wanted, device_most, chains ? wanted : in_one_mbuf}));
    config.scatter = config.mtu > in_one_mbuf;
    if (config.mtu < wanted) {
        config.warnings.push_back(
            fmt::format("its MTU can be only {}, so longer frames are lost", config.mtu));
    }
}

// RSS only spreads the reading: software chooses each session's worker. Under this key Toeplitz gives both
// directions one hash, so a NIC that honours it keeps a session's frames in their order.
void choose_rss(const NicProfile& nic, const rte_eth_dev_info& info, PortConfig& config) {
    const std::uint64_t types = nic.hash_types & info.flow_type_rss_offloads;
    if (types == 0 || config.queues == 1) {
        config.queues = 1;
        return;
    }
    config.hash_types = types;
    for (std::size_t n = 0; n < info.hash_key_size; ++n) {
        config.hash_key.push_back(n % 2 == 0 ? 0x6d : 0x5a);
    }
}

}  // namespace

PortConfig choose_config(const PortPlan& plan, const policy::CaptureSettings& settings,
                         const rte_eth_dev_info& info) {
    const NicProfile& nic = nic_profile(info.driver_name);
    PortConfig config{
        .queues = std::min(plan.queues, info.max_rx_queues),
        .descriptors = std::min(plan.descriptors, info.rx_desc_lim.nb_max),
        .drop_when_full = nic.drop_when_full || info.default_rxconf.rx_drop_en != 0,
        .flow_filter =
            settings.hardware_filter && plan.kind != PortKind::interface && nic.drops_by_default_rule,
    };
    if (plan.kind != PortKind::pci) {
        return config;
    }
    choose_mtu(plan, settings.mtu, info, config);
    choose_rss(nic, info, config);
    if (config.descriptors < plan.descriptors) {
        config.warnings.push_back(
            fmt::format("its queues hold at most {} descriptors, so more capture.descriptors change nothing",
                        config.descriptors));
    }
    if (settings.hardware_filter && !config.flow_filter) {
        config.warnings.push_back(fmt::format(
            "{} takes no rule that drops other traffic, so capture.hardware_filter changes nothing",
            info.driver_name));
    }
    if (!nic.reports_drops) {
        config.warnings.push_back(fmt::format(
            "{} does not report the frames that it drops, so lost BGP shows only as gaps", info.driver_name));
    }
    return config;
}

void count_losses(const NicProfile& nic, const rte_eth_stats& totals, std::span<const NamedCounter> xstats,
                  PortStatus& status) {
    // A failed read of the xstats must not take a total back.
    status.missed = std::max(status.missed, totals.imissed + sum_of(nic.more_missed, xstats));
    status.errors = std::max(status.errors, totals.ierrors + sum_of(nic.more_errors, xstats));
    status.no_buffer = totals.rx_nombuf;
}

}  // namespace ectap::source::dpdk
