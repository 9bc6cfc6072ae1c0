#include "source/dpdk/interface.hpp"

#include <fmt/core.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <netinet/in.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <linux/ethtool.h>
#include <linux/if_packet.h>
#include <linux/sockios.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <memory>

#include "base/error.hpp"
#include "ectap/base/bytes.hpp"

namespace ectap::source::dpdk {
namespace {

template <class Command>
bool ask_ethtool(const std::string& name, Command& command) {
    const Descriptor socket_fd{socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0)};
    ifreq request{};
    name.copy(request.ifr_name, IFNAMSIZ - 1);
    request.ifr_data = reinterpret_cast<char*>(&command);
    return ioctl(socket_fd.get(), SIOCETHTOOL, &request) == 0;
}

std::string driver_of(const std::string& name) {
    ethtool_drvinfo driver{.cmd = ETHTOOL_GDRVINFO};
    return ask_ethtool(name, driver) ? driver.driver : "";
}

}  // namespace

std::optional<InterfaceState> find_interface(const std::string& name) {
    const auto index = static_cast<int>(name.size() < IFNAMSIZ ? if_nametoindex(name.c_str()) : 0);
    const std::vector<Link> found = index == 0 ? std::vector<Link>{} : read_links(index);
    if (found.empty()) {
        return std::nullopt;
    }
    const Link& link = found.front();
    const std::string driver = driver_of(name);
    const bool loopback = link.type == ARPHRD_LOOPBACK;
    return InterfaceState{
        .index = index,
        .ethernet = link.type == ARPHRD_ETHER || loopback,
        .loopback = loopback,
        .enabled = (link.flags & IFF_UP) != 0,
        .running = (link.flags & IFF_RUNNING) != 0,
        .promiscuous = (link.flags & IFF_PROMISC) != 0,
        .missed = missed_frames(
            link, driver,
            kernel_drop_counters(driver).empty() ? std::vector<NamedCounter>{} : driver_counters(name)),
        .errors = link.statistics.rx_errors,
    };
}

InterfaceState require_interface(const std::string& name) {
    if (const auto state = find_interface(name)) {
        return *state;
    }
    constexpr int most_named = 12;
    std::string known;
    const std::unique_ptr<struct if_nameindex, void (*)(struct if_nameindex*)> all{if_nameindex(),
                                                                                   if_freenameindex};
    for (int n = 0; all && all.get()[n].if_index != 0 && n <= most_named; ++n) {
        known += n == 0 ? "; this machine has " : ", ";
        known += n == most_named ? "and more" : all.get()[n].if_name;
    }
    throw Error{fmt::format("no network interface '{}'{}", name, known)};
}

std::uint32_t interface_speed_mbps(const std::string& name) {
    ethtool_cmd command{.cmd = ETHTOOL_GSET};
    const std::uint32_t speed = ask_ethtool(name, command) ? ethtool_cmd_speed(&command) : 0;
    return speed == static_cast<std::uint32_t>(SPEED_UNKNOWN) ? 0 : speed;
}

std::vector<NamedCounter> driver_counters(const std::string& name) {
    ethtool_drvinfo driver{.cmd = ETHTOOL_GDRVINFO};
    if (!ask_ethtool(name, driver)) {
        return {};
    }
    // Older kernels write all the statistics that there are by then, whatever the room.
    const std::size_t room = 2 * std::size_t{driver.n_stats} + 4096;
    std::vector<std::uint8_t> names(sizeof(ethtool_gstrings) + room * ETH_GSTRING_LEN);
    std::vector<std::uint64_t> values(1 + room);
    const std::array<std::uint32_t, 2> ask_names{ETHTOOL_GSTRINGS, ETH_SS_STATS};
    const std::uint32_t ask_values = ETHTOOL_GSTATS;
    std::memcpy(names.data(), ask_names.data(), sizeof ask_names);
    std::memcpy(values.data(), &ask_values, sizeof ask_values);
    if (!ask_ethtool(name, names.front()) || !ask_ethtool(name, values.front())) {
        return {};
    }
    const auto count = load_native<std::uint32_t>(&names[offsetof(ethtool_gstrings, len)]);
    std::vector<NamedCounter> counters;
    for (std::size_t n = 0; n < std::min<std::size_t>(count, room); ++n) {
        const auto text =
            Bytes{names}.subspan(sizeof(ethtool_gstrings) + n * ETH_GSTRING_LEN, ETH_GSTRING_LEN);
        counters.push_back({{text.begin(), std::find(text.begin(), text.end(), 0)}, values[1 + n]});
    }
    return counters;
}

std::uint64_t missed_frames(const Link& link, std::string_view driver,
                            std::span<const NamedCounter> counters) {
    // igb and igc put a full queue's drops in rx_fifo_errors, on top of those in rx_missed_errors.
    return std::max(link.statistics.rx_missed_errors, link.statistics.rx_fifo_errors) +
           sum_of(kernel_drop_counters(driver), counters);
}

InterfaceChannels interface_channels(const std::string& name) {
    ethtool_channels command{.cmd = ETHTOOL_GCHANNELS};
    return ask_ethtool(name, command) ? InterfaceChannels{command.combined_count, command.rx_count}
                                      : InterfaceChannels{};
}

Descriptor open_packet_socket(const std::string& name, int type) {
    Descriptor packet_socket{socket(AF_PACKET, type | SOCK_CLOEXEC, 0)};
    if (!packet_socket.valid()) {
        throw Error{fmt::format(
            "cannot capture on {}: {}", name,
            errno == EPERM ? "that needs root or cap_net_raw; see `ectap doctor`" : errno_text())};
    }
    return packet_socket;
}

bool hold_promiscuous(const Descriptor& socket, int index) noexcept {
    const packet_mreq request{.mr_ifindex = index, .mr_type = PACKET_MR_PROMISC};
    return setsockopt(socket.get(), SOL_PACKET, PACKET_ADD_MEMBERSHIP, &request, sizeof request) == 0;
}

}  // namespace ectap::source::dpdk
