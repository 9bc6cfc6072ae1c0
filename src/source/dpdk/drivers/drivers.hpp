// What each virtual device needs beyond the common set-up, and the package that holds each driver.
#pragma once

#include <string_view>

#include "source/dpdk/plan.hpp"

namespace ectap::source::dpdk {

// A device's needs follow from its arguments. These throw Error.
void adapt_to_af_packet(PortPlan& port);
void adapt_to_af_xdp(PortPlan& port);
void adapt_to_pcap(PortPlan& port);
[[nodiscard]] PortPlan plan_xdp(const std::string& interface, std::size_t number);

/// Whether a plug-in such as "net_ring" is installed for the DPDK that this program was built with.
[[nodiscard]] bool has_plugin(std::string_view plugin, const Host& host);
/// The Debian package that holds it.
[[nodiscard]] std::string package_of(std::string_view plugin);
/// The packages that these ports need and the host lacks. A PCI device's own driver is not among them, since
/// only DPDK knows which that is.
[[nodiscard]] std::vector<std::string> missing_packages(const Plan& plan, const Host& host);

/// Every value that the port's arguments give for a key.
[[nodiscard]] std::vector<std::string> argument_values(const PortPlan& port, std::string_view key);
/// The last of them, if it is a number that fits.
[[nodiscard]] std::optional<std::uint16_t> argument_number(const PortPlan& port, std::string_view key);

}  // namespace ectap::source::dpdk
