#include "drivers.hpp"

#include <rte_ethdev.h>

#include <charconv>
#include <sstream>

namespace ectap::capture::dpdk {

RssRecipe rss_recipe(std::string_view driver) {
    if (driver == "net_i40e") {
        return i40e_rss();
    }
    if (driver == "net_ice") {
        return ice_rss();
    }
    if (driver == "net_ixgbe") {
        return ixgbe_rss();
    }
    if (driver == "mlx5_pci" || driver == "net_mlx5") {
        return mlx5_rss();
    }
    return {.hash_types = RTE_ETH_RSS_IP};
}

std::vector<std::string> argument_values(const PortPlan& port, std::string_view key) {
    std::vector<std::string> values;
    std::istringstream arguments{port.arguments};
    const std::string prefix = std::string{key} + '=';
    for (std::string argument; std::getline(arguments, argument, ',');) {
        if (argument.starts_with(prefix)) {
            values.push_back(argument.substr(prefix.size()));
        }
    }
    return values;
}

std::optional<std::uint16_t> argument_number(const PortPlan& port, std::string_view key) {
    const std::vector<std::string> values = argument_values(port, key);
    if (values.empty()) {
        return std::nullopt;
    }
    const std::string& text = values.back();
    std::uint16_t number = 0;
    const auto result = std::from_chars(text.data(), text.data() + text.size(), number);
    return result.ec == std::errc{} ? std::optional{number} : std::nullopt;
}

}  // namespace ectap::capture::dpdk
