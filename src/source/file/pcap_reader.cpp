// pcap 2.4, as tcpdump writes it.
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "source/file/reader.hpp"

namespace ectap::source {
namespace {

struct PcapHeader {
    static constexpr std::size_t size = 24;
    static constexpr std::uint32_t microsecond_magic = 0xa1b2c3d4;
    static constexpr std::uint32_t nanosecond_magic = 0xa1b23c4d;

    /// Looks at the first 8 bytes.
    static bool starts(const std::uint8_t* at) noexcept {
        const ByteOrder guess{at[0] == 0xa1};
        const std::uint32_t magic = guess.u32(at);
        return (magic == microsecond_magic || magic == nanosecond_magic) && guess.u16(at + 4) == 2 &&
               guess.u16(at + 6) == 4;
    }

    explicit PcapHeader(const std::uint8_t* at) noexcept
        : order{at[0] == 0xa1},
          tick(order.u32(at) == nanosecond_magic ? 1 : 1000),
          link(static_cast<LinkType>(order.u32(at + 20) & 0xffffU)) {}

    ByteOrder order;
    Duration tick;
    LinkType link;  ///< The upper half of its field describes the FCS, which the IP length cuts off anyway.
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
            count = header_.order.big_endian ? take_packets<true>() : take_packets<false>();
        } while (count == 0 && take_file_header());
        records += count;
        return {.packets = std::span{packets_}.first(count)};
    }

    /// Two things read as a packet of no length, and are none: the zeros that a crash leaves at the end of
    /// a file, and the header of a file that was appended with cat.
    static bool is_packet(const std::uint8_t* record, ByteOrder order) noexcept {
        if (load_native<std::uint64_t>(record + 8) == 0) [[unlikely]] {
            return load_native<std::uint64_t>(record) != 0 && !PcapHeader::starts(record);
        }
        return order.u32(record + 8) <= max_frame_size;
    }

    /// Stops before anything that is not a whole packet.
    template <bool BigEndian>
    std::size_t take_packets() noexcept {
        constexpr ByteOrder order{BigEndian};
        const Duration tick = header_.tick;
        const LinkType link = header_.link;
        Bytes rest = window.held();
        std::size_t count = 0;
        while (count < packets_.size() && rest.size() >= record_header_size &&
               is_packet(rest.data(), order)) {
            const std::uint8_t* const record = rest.data();
            const std::uint32_t captured = order.u32(record + 8);
            if (captured > rest.size() - record_header_size) {
                break;
            }
            const Time time{std::chrono::seconds{order.u32(record)} + tick * order.u32(record + 4)};
            new (&packets_[count++]) Packet{record + record_header_size, captured,
                                            std::max(captured, order.u32(record + 12)), time, link};
            rest = rest.subspan(record_header_size + captured);
        }
        window.consume(window.held().size() - rest.size());
        return count;
    }

    /// False if more bytes are needed.
    bool take_file_header() {
        const Bytes rest = window.held();
        if (rest.size() < PcapHeader::size || is_packet(rest.data(), header_.order)) {
            return false;
        }
        if (!PcapHeader::starts(rest.data())) {
            throw Damage(fmt::format("a packet claims a length of {} bytes", header_.order.u32(&rest[8])));
        }
        header_ = PcapHeader(rest.data());
        window.consume(PcapHeader::size);
        return true;
    }

    PcapHeader header_;
    std::array<Packet, Batch::capacity> packets_;
};

}  // namespace

std::unique_ptr<Reader> try_pcap(Window& window) {
    if (!window.fill_to(PcapHeader::size) || !PcapHeader::starts(window.held().data())) {
        return nullptr;
    }
    const PcapHeader header(window.held().data());
    window.consume(PcapHeader::size);
    return std::make_unique<PcapReader>(std::move(window), header);
}

}  // namespace ectap::source
