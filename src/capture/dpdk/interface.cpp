#include "interface.hpp"

#include <fmt/core.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <netinet/in.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <linux/ethtool.h>
#include <linux/if_packet.h>
#include <linux/rtnetlink.h>
#include <linux/sockios.h>

#include <array>
#include <cstring>
#include <memory>

#include "ectap/base/bytes.hpp"
#include "ectap/base/error.hpp"

namespace ectap::capture::dpdk {
namespace {

template <class Command>
bool ask_ethtool(const std::string& name, Command& command) {
    const Descriptor socket_fd{socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0)};
    ifreq request{};
    name.copy(request.ifr_name, IFNAMSIZ - 1);
    request.ifr_data = reinterpret_cast<char*>(&command);
    return ioctl(socket_fd.get(), SIOCETHTOOL, &request) == 0;
}

void read_link_statistics(Cursor attributes, InterfaceState& state) {
    while (attributes.size() >= sizeof(rtattr)) {
        const auto attribute = load_native<rtattr>(attributes.rest().data());
        const Bytes whole =
            attributes.take(RTA_ALIGN(std::max<std::size_t>(attribute.rta_len, sizeof(rtattr))));
        if (attribute.rta_type == IFLA_STATS64 && attributes.ok()) {
            const Bytes value = whole.subspan(sizeof(rtattr));
            rtnl_link_stats64 statistics{};
            std::memcpy(&statistics, value.data(), std::min(value.size(), sizeof statistics));
            // rx_dropped is left out: it counts frames that the kernel had no use for, which a tap still
            // sees.
            state.missed = statistics.rx_missed_errors;
            state.errors = statistics.rx_errors;
        }
    }
}

}  // namespace

std::optional<InterfaceState> find_interface(const std::string& name) {
    const auto index = static_cast<int>(name.size() < IFNAMSIZ ? if_nametoindex(name.c_str()) : 0);
    if (index == 0) {
        return std::nullopt;
    }
    // Netlink and not /sys, which may belong to another network namespace.
    struct Message {
        nlmsghdr header;
        ifinfomsg link;
    };
    const Message request{
        {.nlmsg_len = sizeof(Message), .nlmsg_type = RTM_GETLINK, .nlmsg_flags = NLM_F_REQUEST},
        {.ifi_index = index}};
    const Descriptor netlink{socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE)};
    std::array<std::uint8_t, 16384> buffer{};
    if (send(netlink.get(), &request, sizeof request, 0) < 0) {
        return std::nullopt;
    }
    const ssize_t length = recv(netlink.get(), buffer.data(), buffer.size(), 0);
    const auto reply = load_native<Message>(buffer.data());
    if (length < static_cast<ssize_t>(sizeof reply) || reply.header.nlmsg_type != RTM_NEWLINK) {
        return std::nullopt;
    }
    const bool loopback = reply.link.ifi_type == ARPHRD_LOOPBACK;
    InterfaceState state{
        .index = index,
        .ethernet = reply.link.ifi_type == ARPHRD_ETHER || loopback,
        .loopback = loopback,
        .enabled = (reply.link.ifi_flags & IFF_UP) != 0,
        .running = (reply.link.ifi_flags & IFF_RUNNING) != 0,
        .promiscuous = (reply.link.ifi_flags & IFF_PROMISC) != 0,
    };
    read_link_statistics(Cursor{Bytes{buffer}.first(static_cast<std::size_t>(length)).subspan(sizeof reply)},
                         state);
    return state;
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

bool interface_has_address(const std::string& name) {
    ifaddrs* first = nullptr;
    if (getifaddrs(&first) != 0) {
        return false;
    }
    const std::unique_ptr<ifaddrs, void (*)(ifaddrs*)> owner{first, freeifaddrs};
    for (const ifaddrs* entry = first; entry != nullptr; entry = entry->ifa_next) {
        const std::string_view label = entry->ifa_name;  // An alias reads "eth0:1".
        if (entry->ifa_addr == nullptr || label.substr(0, label.find(':')) != name) {
            continue;
        }
        if (entry->ifa_addr->sa_family == AF_INET ||
            (entry->ifa_addr->sa_family == AF_INET6 &&
             !IN6_IS_ADDR_LINKLOCAL(&reinterpret_cast<const sockaddr_in6*>(entry->ifa_addr)->sin6_addr))) {
            return true;
        }
    }
    return false;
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

}  // namespace ectap::capture::dpdk
