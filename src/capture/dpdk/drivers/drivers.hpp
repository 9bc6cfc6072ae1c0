// What each driver needs beyond the common set-up, one file for each. Checked against DPDK 22.11's source.
#pragma once

#include <span>
#include <string_view>

#include "ectap/capture/dpdk/plan.hpp"

namespace ectap::capture::dpdk {

/// How a NIC spreads frames over its queues. Only addresses are hashed, so that fragments follow their
/// connection, and the key is 0x6d5a repeated, under which Toeplitz gives both directions one hash.
struct RssRecipe {
    std::uint64_t hash_types = 0;
    std::uint8_t key_bytes = 0;  ///< Zero takes the size that the driver reports.
    /// Known to bring both directions of a connection to one queue.
    bool symmetric = false;
    /// For a NIC that needs flow rules to be so. With `create` false, only asks whether it would take them.
    bool (*add_rules)(std::uint16_t port, bool create) = nullptr;
};

[[nodiscard]] RssRecipe i40e_rss();
[[nodiscard]] RssRecipe ice_rss();
[[nodiscard]] RssRecipe ixgbe_rss();
[[nodiscard]] RssRecipe mlx5_rss();
/// By the name in rte_eth_dev_info. Any other driver gets a recipe that is not trusted to be symmetric.
[[nodiscard]] RssRecipe rss_recipe(std::string_view driver);

// Virtual devices, whose needs follow from their arguments. These throw Error.
void adapt_to_af_packet(PortPlan& port);
void adapt_to_af_xdp(PortPlan& port);
void adapt_to_pcap(PortPlan& port);
[[nodiscard]] PortPlan plan_xdp(const std::string& interface, std::size_t number);

/// Every value that the port's arguments give for a key.
[[nodiscard]] std::vector<std::string> argument_values(const PortPlan& port, std::string_view key);
/// The last of them, if it is a number that fits.
[[nodiscard]] std::optional<std::uint16_t> argument_number(const PortPlan& port, std::string_view key);

}  // namespace ectap::capture::dpdk
