// What ectap asks of each NIC, and which of its counters it reads. The capabilities and the counters' names
// are those in the source of DPDK 22.11.11 and Linux 6.1.
#include <rte_ethdev.h>

#include "machine.hpp"
#include "source/dpdk/interface.hpp"
#include "source/dpdk/port_config.hpp"

namespace ectap::source::dpdk {
namespace {

using testing::Contains;
using testing::HasSubstr;

struct Driver {
    const char* name;
    const char* vendor;
    std::uint16_t max_mtu;
    std::uint16_t max_descriptors;
    std::uint8_t key_size;
    std::uint64_t hash_types;
    /// Under which of those types it spreads TCP over IPv4.
    std::uint64_t tcp_needs;
    /// The mbufs that it takes at start-up for each descriptor, when frames are chained.
    unsigned chained_fill;
    bool refuses_default_drop;
};

constexpr std::uint64_t tcp_and_udp = RTE_ETH_RSS_NONFRAG_IPV4_TCP | RTE_ETH_RSS_NONFRAG_IPV4_UDP |
                                      RTE_ETH_RSS_NONFRAG_IPV6_TCP | RTE_ETH_RSS_NONFRAG_IPV6_UDP;
constexpr std::uint64_t by_packet_type = tcp_and_udp | RTE_ETH_RSS_FRAG_IPV4 | RTE_ETH_RSS_FRAG_IPV6 |
                                         RTE_ETH_RSS_NONFRAG_IPV4_OTHER | RTE_ETH_RSS_NONFRAG_IPV6_OTHER;
constexpr std::uint64_t by_version = tcp_and_udp | RTE_ETH_RSS_IPV4 | RTE_ETH_RSS_IPV6;
constexpr std::uint64_t with_extensions = by_version | RTE_ETH_RSS_IPV6_EX;

constexpr std::array<Driver, 8> drivers{{
    {"net_i40e", "0x8086", 9702, 4096, 52, by_packet_type, RTE_ETH_RSS_NONFRAG_IPV4_TCP, 1, true},
    {"net_ice", "0x8086", 9702, 4096, 52, by_packet_type | by_version, RTE_ETH_RSS_IPV4, 1, true},
    {"net_iavf", "0x8086", 9702, 4096, 52, by_packet_type | by_version, RTE_ETH_RSS_IPV4, 1, true},
    {"net_ixgbe", "0x8086", 15854, 4096, 40, with_extensions, RTE_ETH_RSS_IPV4, 1, true},
    {"net_e1000_igb", "0x8086", 16361, 4096, 40, with_extensions, RTE_ETH_RSS_IPV4, 1, true},
    {"net_igc", "0x8086", 9702, 32768, 40, with_extensions, RTE_ETH_RSS_IPV4, 1, true},
    {"mlx5_pci", "0x15b3", 9978, 32768, 40, by_packet_type | with_extensions, RTE_ETH_RSS_IPV4, 1, false},
    {"net_bnxt", "0x14e4", 9574, 8192, 40, by_version, RTE_ETH_RSS_IPV4, 5, false},
}};

class Nic : public Machine {
protected:
    struct Outcome {
        PortPlan port;
        PortConfig config;
    };

    Outcome set_up(const Driver& driver, Settings settings = {}) {
        add_device(nic, driver.vendor, "vfio-pci");
        settings.pci = {nic};
        rte_eth_dev_info info{};
        info.driver_name = driver.name;
        info.min_mtu = RTE_ETHER_MIN_MTU;
        info.max_mtu = driver.max_mtu;
        info.max_rx_queues = 4;
        info.rx_offload_capa = RTE_ETH_RX_OFFLOAD_SCATTER;
        info.hash_key_size = driver.key_size;
        info.flow_type_rss_offloads = driver.hash_types;
        info.rx_desc_lim.nb_max = driver.max_descriptors;
        const PortPlan port = plan(settings, 4).ports.front();
        return {port, choose_config(port, settings, info)};
    }

    static const Driver& named(std::string_view name) {
        return *std::ranges::find(drivers, name, &Driver::name);
    }
};

TEST_F(Nic, EachTakesTheDefaultsWithNoWarning) {
    for (const Driver& driver : drivers) {
        SCOPED_TRACE(driver.name);
        const auto [port, config] = set_up(driver);
        EXPECT_THAT(config.warnings, testing::IsEmpty());
        EXPECT_EQ(config.mtu, 9216U);
        EXPECT_TRUE(config.scatter || port.pool.frame_room >= 9216 + 26);
        EXPECT_GT(port.pool.buffers, config.descriptors * (config.scatter ? driver.chained_fill : 1));
        EXPECT_EQ(config.queues, 4);
        EXPECT_EQ(config.hash_key.size(), driver.key_size);
        EXPECT_EQ(config.hash_types & ~driver.hash_types, 0U) << "rte_eth_dev_configure refuses those";
        EXPECT_NE(config.hash_types & driver.tcp_needs, 0U);
        EXPECT_EQ(config.hash_types & RTE_ETH_RSS_IPV6_EX, 0U);
    }
}

TEST_F(Nic, Mlx5AndBnxtGetAWholeFrameInEachMbuf) {
    for (const char* name : {"mlx5_pci", "net_bnxt"}) {
        for (const int mtu : {1500, 2023, 9000, 9216, 65535}) {
            const auto [port, config] = set_up(named(name), {.mtu = static_cast<std::uint16_t>(mtu)});
            EXPECT_FALSE(config.scatter) << name << ' ' << mtu;
            EXPECT_EQ(config.mtu, std::min<unsigned>(static_cast<unsigned>(mtu), named(name).max_mtu));
            EXPECT_GE(port.pool.frame_room, config.mtu + 26);
        }
    }
}

TEST_F(Nic, ARemedyThatChangesNothingIsCalledSo) {
    for (const Driver& driver : drivers) {
        SCOPED_TRACE(driver.name);
        const PortConfig config = set_up(driver, {.descriptors = 8192, .hardware_filter = true}).config;
        const auto says = [&config](const char* text) {
            return testing::Value(config.warnings, Contains(HasSubstr(text)));
        };
        EXPECT_EQ(says("at most 4096 descriptors"), driver.max_descriptors == 4096);
        EXPECT_EQ(says("hardware_filter changes nothing"), driver.refuses_default_drop);
        EXPECT_EQ(config.flow_filter, !driver.refuses_default_drop);
    }
}

TEST_F(Nic, OneWithNoRssHasOneQueue) {
    Driver safe_mode = named("net_ice");
    safe_mode.hash_types = 0;
    EXPECT_EQ(set_up(safe_mode).config.queues, 1);
}

TEST_F(Nic, OneThatCannotCountItsDropsSaysSo) {
    Driver driver = named("net_ixgbe");
    for (const char* name : {"net_ixgbe_vf", "net_e1000_igb_vf", "net_virtio"}) {
        driver.name = name;
        EXPECT_THAT(set_up(driver).config.warnings, Contains(HasSubstr("does not report")));
    }
}

TEST_F(Nic, AFullQueueIsCountedOnEach) {
    for (const Driver& driver : drivers) {
        const std::string_view name = driver.name;
        const bool by_queue = set_up(driver).config.drop_when_full;
        // Seven frames find a queue full, and three the port's own buffer.
        rte_eth_stats totals{};
        std::vector<NamedCounter> xstats{{"rx_good_packets", 1000}};
        if (name == "net_ixgbe" && by_queue) {
            totals.imissed = 3;
            xstats.push_back({"rx_q0_errors", 7});
        } else if ((name == "net_e1000_igb" || name == "net_igc") && by_queue) {
            totals.imissed = 3;
        } else if (name == "mlx5_pci") {
            totals.imissed = 7;
            xstats.insert(xstats.end(), {{"rx_out_of_buffer", 7}, {"rx_phy_discard_packets", 3}});
        } else if (name == "net_bnxt") {
            totals.imissed = 7;
            xstats.insert(xstats.end(), {{"rx_q0_errors", 7}, {"rx_discard_packets_cos4", 3}});
        } else {
            totals.imissed = 10;
        }
        PortStatus status;
        count_losses(nic_profile(name), totals, xstats, status);
        EXPECT_EQ(status.dropped(), 10U) << name;
    }
}

TEST(KernelDrivers, AFullQueueIsCountedOnEach) {
    struct Row {
        const char* driver;
        std::uint64_t missed_errors;
        std::uint64_t fifo_errors;
        std::vector<NamedCounter> ethtool;
    };
    // Seven frames find a queue full, and three the port's own buffer.
    for (const Row& row :
         std::vector<Row>{{"ice", 3, 0, {{"rx_dropped", 7}, {"rx_dropped.nic", 3}}},
                          {"i40e", 7, 0, {{"rx_missed_errors", 7}, {"port.rx_discards", 3}}},
                          {"iavf", 0, 0, {{"rx_discards", 10}}},
                          {"igb", 3, 10, {{"rx_missed_errors", 3}, {"rx_fifo_errors", 10}}},
                          {"igc", 3, 10, {}},
                          {"ixgbe", 3, 0, {{"rx_missed_errors", 3}, {"rx_no_dma_resources", 7}}},
                          {"mlx5_core", 7, 0, {{"rx_out_of_buffer", 7}, {"rx_discards_phy", 3}}},
                          {"bnxt_en", 7, 0, {{"rx_total_discard_pkts", 7}, {"rx_discard_packets_cos0", 3}}},
                          {"e1000e", 10, 0, {}}}) {
        Link link;
        link.statistics.rx_missed_errors = row.missed_errors;
        link.statistics.rx_fifo_errors = row.fifo_errors;
        link.statistics.rx_dropped = 1000;  // Frames of unknown protocols, which a tap still gets.
        EXPECT_EQ(missed_frames(link, row.driver, row.ethtool), 10U) << row.driver;
    }
}

}  // namespace
}  // namespace ectap::source::dpdk
