// The pcap driver: one queue for each file or interface in its arguments. It never looks at the link type.
#include <fmt/core.h>
#include <pcap/pcap.h>

#include <algorithm>
#include <array>
#include <memory>

#include "base/error.hpp"
#include "source/dpdk/drivers/drivers.hpp"

namespace ectap::source::dpdk {
namespace {

using PcapFile = std::unique_ptr<pcap_t, void (*)(pcap_t*)>;

PcapFile open_pcap_file(const PortPlan& port, const std::string& path) {
    std::array<char, PCAP_ERRBUF_SIZE> reason{};
    PcapFile file{pcap_open_offline(path.c_str(), reason.data()), pcap_close};
    if (!file) {
        const std::string_view text = reason.data();
        throw Error{fmt::format("{}: {}{}", port.name, text.starts_with(path) ? "" : path + ": ", text)};
    }
    return file;
}

unsigned count_frames(pcap_t& file) {
    unsigned frames = 0;
    for (pcap_pkthdr header{}; pcap_next(&file, &header) != nullptr;) {
        ++frames;
    }
    return frames;
}

}  // namespace

void adapt_to_pcap(PortPlan& port) {
    const std::vector<std::string> files = argument_values(port, "rx_pcap");
    const std::size_t interfaces =
        argument_values(port, "rx_iface").size() + argument_values(port, "rx_iface_in").size();
    port.queues = static_cast<std::uint16_t>(std::max({files.size(), interfaces, std::size_t{1}}));

    // In a loop, the driver keeps the whole file in mbufs and stamps nothing.
    const bool loops = argument_number(port, "infinite_rx").value_or(0) != 0;
    port.timestamps = loops ? Timestamps::none : Timestamps::order;
    unsigned most_frames = 0;
    std::optional<LinkType> link;
    for (const std::string& path : files) {
        if (std::error_code error; std::filesystem::is_fifo(path, error)) {
            throw Error{fmt::format("{}: {} is a pipe, which would block the worker: use `ectap replay`",
                                    port.name, path)};
        }
        const PcapFile file = open_pcap_file(port, path);
        const auto type = static_cast<LinkType>(pcap_datalink(file.get()));
        if (link.value_or(type) != type) {
            throw Error{
                fmt::format("{}: its files differ in link type: give each a device of its own", port.name)};
        }
        link = type;
        most_frames = std::max(most_frames, loops ? count_frames(*file) : 0);
    }
    port.link = link.value_or(LinkType::ethernet);
    // There is no ring to fill, only a burst of the longest chains to hold.
    port.pool.buffers = 4095 + most_frames;
}

}  // namespace ectap::source::dpdk
