#include "source/dpdk/netlink.hpp"

#include <sys/socket.h>

#include <linux/rtnetlink.h>

#include <algorithm>
#include <cstring>

#include "base/descriptor.hpp"
#include "ectap/base/bytes.hpp"

namespace ectap::source::dpdk {
namespace {

struct LinkMessage {
    nlmsghdr header;
    ifinfomsg link;
};

/// A value that is shorter than its type, as from an older kernel, leaves the rest zero.
template <class T>
T value_as(Bytes value) {
    T result{};
    std::memcpy(&result, value.data(), std::min(value.size(), sizeof result));
    return result;
}

std::string value_text(Bytes value) { return {value.begin(), std::find(value.begin(), value.end(), 0)}; }

template <class Visit>
void each_attribute(Bytes attributes, Visit visit) {
    while (attributes.size() >= sizeof(rtattr)) {
        const auto head = value_as<rtattr>(attributes);
        if (head.rta_len < sizeof head || head.rta_len > attributes.size()) {
            return;
        }
        visit(head.rta_type & NLA_TYPE_MASK, attributes.first(head.rta_len).subspan(sizeof head));
        attributes = attributes.subspan(std::min<std::size_t>(RTA_ALIGN(head.rta_len), attributes.size()));
    }
}

Link parse_link(Bytes message) {
    const ifinfomsg head = value_as<LinkMessage>(message).link;
    Link link{.index = head.ifi_index, .type = head.ifi_type, .flags = head.ifi_flags};
    bool lower_is_elsewhere = false;
    each_attribute(message.subspan(sizeof(LinkMessage)), [&](int type, Bytes value) {
        switch (type) {
        case IFLA_IFNAME:
            link.name = value_text(value);
            break;
        case IFLA_MTU:
            link.mtu = value_as<unsigned>(value);
            break;
        case IFLA_MASTER:
            link.master = value_as<int>(value);
            break;
        case IFLA_LINK:
            link.lower = value_as<int>(value);
            break;
        case IFLA_LINK_NETNSID:
            lower_is_elsewhere = true;
            break;
        case IFLA_STATS64:
            link.statistics = value_as<rtnl_link_stats64>(value);
            break;
        case IFLA_LINKINFO:
            each_attribute(value, [&link](int inner, Bytes text) {
                link.kind = inner == IFLA_INFO_KIND ? value_text(text) : link.kind;
            });
            break;
        default:
            break;
        }
    });
    link.lower = lower_is_elsewhere ? 0 : link.lower;
    return link;
}

}  // namespace

std::vector<Link> read_links(int index) {
    const auto flags = static_cast<std::uint16_t>(NLM_F_REQUEST | (index == 0 ? NLM_F_DUMP : 0));
    const LinkMessage request{{.nlmsg_len = sizeof request, .nlmsg_type = RTM_GETLINK, .nlmsg_flags = flags},
                              {.ifi_index = index}};
    const Descriptor netlink{socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE)};
    std::vector<Link> links;
    std::vector<std::uint8_t> buffer(32768);
    for (bool more = send(netlink.get(), &request, sizeof request, 0) > 0; more;) {
        const ssize_t length = recv(netlink.get(), buffer.data(), buffer.size(), 0);
        Bytes rest{buffer.data(), static_cast<std::size_t>(std::max<ssize_t>(length, 0))};
        more = index == 0 && !rest.empty();
        while (!rest.empty()) {
            const auto head = value_as<nlmsghdr>(rest);
            if (head.nlmsg_type != RTM_NEWLINK || head.nlmsg_len < sizeof(LinkMessage) ||
                head.nlmsg_len > rest.size()) {
                return links;
            }
            links.push_back(parse_link(rest.first(head.nlmsg_len)));
            rest = rest.subspan(std::min<std::size_t>(NLMSG_ALIGN(head.nlmsg_len), rest.size()));
        }
    }
    return links;
}

}  // namespace ectap::source::dpdk
