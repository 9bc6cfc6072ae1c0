#include "source/dpdk/interface_use.hpp"

#include <fmt/core.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <algorithm>
#include <memory>

#include "base/error.hpp"

namespace ectap::source::dpdk {
namespace {

/// Every interface that is up gives itself an IPv6 link-local address, so that one says nothing.
bool has_address(const std::string& name) {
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

/// What follows the link's name in a sentence. The kernel allows no loop among masters and upper links.
std::optional<std::string> use_of(const Link& link, const std::vector<Link>& all) {
    if (has_address(link.name)) {
        return "has an IP address";
    }
    for (const Link& other : all) {
        const bool master = other.index == link.master;
        const bool upper =
            other.lower == link.index && other.index != link.index && link.lower != other.index;
        // A bridge forwards for others, with or without an address.
        if (master && other.kind != "bond" && other.kind != "team") {
            return "is a port of " + other.name;
        }
        if (const auto use = master || upper ? use_of(other, all) : std::nullopt) {
            return fmt::format("{} {}, which {}", master ? "is part of" : "carries", other.name, *use);
        }
    }
    return std::nullopt;
}

std::optional<Link> link_named(const std::string& name, const std::vector<Link>& all) {
    const auto index = static_cast<int>(if_nametoindex(name.c_str()));
    const auto found = std::ranges::find(all, index, &Link::index);
    return found != all.end() ? std::optional{*found} : std::nullopt;
}

}  // namespace

std::optional<std::string> interface_use(const std::string& name) {
    const std::vector<Link> all = read_links();
    const std::optional<Link> link = link_named(name, all);
    const auto use = link ? use_of(*link, all) : std::nullopt;
    return use ? std::optional{name + ' ' + *use} : std::nullopt;
}

// An abstract socket's name needs no directory, and goes with its process.
PortClaim::PortClaim(const std::string& port) : socket_(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    sockaddr_un address{.sun_family = AF_UNIX};
    const std::size_t length = ("ectap/port/" + port).copy(&address.sun_path[1], sizeof address.sun_path - 1);
    const auto size = static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + 1 + length);
    if (bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), size) != 0 && errno == EADDRINUSE) {
        throw Error{fmt::format("another ectap is capturing on {}", port)};
    }
}

SavedInterface::SavedInterface(const std::string& name) : found_(link_named(name, read_links())) {}

SavedInterface::~SavedInterface() {
    const Descriptor control{socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0)};
    ifreq request{};
    if (!found_ || if_indextoname(static_cast<unsigned>(found_->index), request.ifr_name) == nullptr) {
        return;
    }
    request.ifr_mtu = static_cast<int>(found_->mtu);
    ioctl(control.get(), SIOCSIFMTU, &request);
    if ((found_->flags & IFF_UP) == 0 && ioctl(control.get(), SIOCGIFFLAGS, &request) == 0) {
        request.ifr_flags = static_cast<short>(request.ifr_flags & ~IFF_UP);
        ioctl(control.get(), SIOCSIFFLAGS, &request);
    }
}

}  // namespace ectap::source::dpdk
