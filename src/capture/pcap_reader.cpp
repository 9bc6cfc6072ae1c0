// pcap 2.4, as tcpdump writes it.
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "reader.hpp"

namespace ectap::capture {
namespace {

struct PcapHeader {
    static constexpr std::size_t size = 24;

    ByteOrder order;
    Duration tick{};
    LinkType link{};

    static std::optional<PcapHeader> parse(Bytes bytes) noexcept {
        constexpr std::uint32_t microsecond_magic = 0xa1b2c3d4;
        constexpr std::uint32_t nanosecond_magic = 0xa1b23c4d;
        const ByteOrder order{bytes[0] == 0xa1};
        const std::uint32_t magic = order.u32(bytes.data());
        if ((magic != microsecond_magic && magic != nanosecond_magic) || order.u16(&bytes[4]) != 2 ||
            order.u16(&bytes[6]) != 4) {
            return std::nullopt;
        }
        // The upper half of the last field describes the FCS, which the IP length cuts off anyway.
        return PcapHeader{order, Duration{magic == nanosecond_magic ? 1 : 1000},
                          static_cast<LinkType>(order.u32(&bytes[20]) & 0xffffU)};
    }
};

class PcapReader final : public Reader {
public:
    PcapReader(Window source, const PcapHeader& header)
        : Reader(std::move(source), "packet"), header_(header) {}

private:
    static constexpr std::size_t record_header_size = 16;

    Batch parse() override {
        std::size_t count = 0;
        do {
            count = take_packets();
        } while (count == 0 && take_file_header());
        records += count;
        return {.packets = std::span{packets_}.first(count)};
    }

    /// Stops before anything that is not a whole, plausible packet.
    std::size_t take_packets() noexcept {
        const auto [order, tick, link] = header_;
        Bytes rest = window.held();
        std::size_t count = 0;
        while (count < packets_.size() && rest.size() >= record_header_size) {
            const std::uint8_t* const record = rest.data();
            const std::uint32_t captured = order.u32(record + 8);
            const std::uint32_t wire_length = std::max(captured, order.u32(record + 12));
            if (wire_length == 0 || captured > max_frame_size ||
                captured > rest.size() - record_header_size) {
                break;
            }
            const Time time{std::chrono::seconds{order.u32(record)} + tick * order.u32(record + 4)};
            packets_[count++] = {record + record_header_size, captured, wire_length, time, link};
            rest = rest.subspan(record_header_size + captured);
        }
        window.consume(window.held().size() - rest.size());
        return count;
    }

    /// Looks at what take_packets() refused. Files joined with cat leave a file header there, whose
    /// unused fields read as a packet of no length. False if more bytes are needed.
    bool take_file_header() {
        const Bytes rest = window.held();
        if (rest.size() < PcapHeader::size) {
            return false;
        }
        if (const auto header = PcapHeader::parse(rest)) {
            header_ = *header;
            window.consume(PcapHeader::size);
            return true;
        }
        const std::uint32_t captured = header_.order.u32(&rest[8]);
        if (captured == 0 || captured > max_frame_size) {
            throw Damage(fmt::format("a packet claims a length of {} bytes", captured));
        }
        return false;
    }

    PcapHeader header_;
    std::array<Packet, Batch::capacity> packets_;
};

}  // namespace

std::unique_ptr<Reader> try_pcap(Window& window) {
    const auto header = window.fill_to(PcapHeader::size) ? PcapHeader::parse(window.held()) : std::nullopt;
    if (!header) {
        return nullptr;
    }
    window.consume(PcapHeader::size);
    return std::make_unique<PcapReader>(std::move(window), *header);
}

}  // namespace ectap::capture
