#include "source/dpdk/drivers/drivers.hpp"

#include <fmt/core.h>
#include <rte_config.h>

#include <algorithm>
#include <charconv>
#include <sstream>

namespace ectap::source::dpdk {
namespace {

/// ".../dpdk/pmds-23.0" gives "23".
std::string_view abi_version() {
    std::string_view version = RTE_EAL_PMD_PATH;
    version.remove_prefix(version.rfind('-') + 1);
    return version.substr(0, version.find('.'));
}

}  // namespace

bool has_plugin(std::string_view plugin, const Host& host) {
    return host.has_file(fmt::format(RTE_EAL_PMD_PATH "/librte_{}.so.{}", plugin, abi_version()));
}

std::string package_of(std::string_view plugin) {
    std::string name{plugin};
    std::replace(name.begin(), name.end(), '_', '-');
    const bool ends_in_digit = name.back() >= '0' && name.back() <= '9';
    return fmt::format("librte-{}{}{}", name, ends_in_digit ? "-" : "", abi_version());
}

std::vector<std::string> missing_packages(const Plan& plan, const Host& host) {
    std::vector<std::string> missing;
    const auto need = [&](std::string_view plugin) {
        if (!has_plugin(plugin, host) &&
            std::count(missing.begin(), missing.end(), package_of(plugin)) == 0) {
            missing.push_back(package_of(plugin));
        }
    };
    need("mempool_ring");
    for (const PortPlan& port : plan.ports) {
        for (const std::string_view plugin :
             {"net_af_packet", "net_af_xdp", "net_memif", "net_null", "net_pcap", "net_ring"}) {
            if (port.device.starts_with(plugin)) {
                need(plugin);
            }
        }
    }
    return missing;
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

}  // namespace ectap::source::dpdk
