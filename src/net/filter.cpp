#include "net/filter.hpp"

#include <array>

namespace ectap::net {
namespace {

/// Four frames at a time: the width that every 64-bit CPU has, so this needs no dispatch.
using Words = std::uint32_t __attribute__((vector_size(16)));
constexpr std::size_t lanes = sizeof(Words) / sizeof(std::uint32_t);

/// The three words of each frame that decide, as they stand on the wire. Zeros reject nothing.
struct Headers {
    using Column = std::array<std::uint32_t, filter_width>;

    Column types{};   ///< The EtherType, and the first two octets of IP.
    Column fields{};  ///< ByteVector 6 to 9 of IP.
    Column ports{};
};

constexpr std::uint32_t wire_order(std::uint16_t value) noexcept { return __builtin_bswap16(value); }

/// The mix of tags and families on a LAN is random, so this computes where a branch would be mispredicted.
inline void gather(const Packet& packet, Headers& headers, std::size_t index) noexcept {
    constexpr std::uint32_t shortest = 14 + 8 + 20;
    if (packet.link != LinkType::ethernet || packet.captured < shortest) [[unlikely]] {
        return;
    }
    const std::uint8_t* const frame = packet.data;
    const auto is = [frame](std::size_t at, std::uint16_t type) {
        return static_cast<std::size_t>(load_native<std::uint16_t>(frame + at) == wire_order(type));
    };
    std::size_t type_at = 12 + 4 * is(12, ether_type::service_vlan);
    type_at += 4 * is(type_at, ether_type::vlan);
    // Some switches stack two customer tags.
    if (is(type_at, ether_type::vlan) != 0 && type_at == 16) [[unlikely]] {
        type_at += 4;
    }
    const std::size_t ports_at = type_at + 22 + 20 * is(type_at, ether_type::ipv6);
    if (ports_at + 4 <= packet.captured) [[likely]] {
        headers.types[index] = load_native<std::uint32_t>(frame + type_at);
        headers.fields[index] = load_native<std::uint32_t>(frame + type_at + 8);
        headers.ports[index] = load_native<std::uint32_t>(frame + ports_at);
    }
}

/// All ones in each lane whose frame is rejected.
inline Words classify(const Headers& headers, std::size_t first, std::uint16_t port) noexcept {
    const auto load = [first](const Headers::Column& column) {
        return load_native<Words>(reinterpret_cast<const std::uint8_t*>(&column[first]));
    };
    const Words types = load(headers.types);
    const Words fields = load(headers.fields);
    const Words source = load(headers.ports) & 0xffffU;
    const Words target = load(headers.ports) >> 16U;

    const auto transport = [](Words next) { return (next == protocol::tcp) | (next == protocol::udp); };
    const auto plain_v4 = ((types & 0xff'ffffU) == (0x45U << 16U | wire_order(ether_type::ipv4))) &
                          ((fields & wire_order(0x3fff)) == 0) & transport(fields >> 24U);
    const auto plain_v6 = ((types & 0xffffU) == wire_order(ether_type::ipv6)) & transport(fields & 0xffU);
    const auto wanted = (source == wire_order(port)) | (target == wire_order(port)) |
                        (target == wire_order(vxlan_port)) | (target == wire_order(linux_vxlan_port));
    return __builtin_convertvector((plain_v4 | plain_v6) & ~wanted, Words);
}

}  // namespace

Filtered filter(std::span<const Packet> frames, std::uint16_t port) noexcept {
    Headers headers;
    std::uint64_t bytes = 0;
    for (std::size_t index = 0; index < frames.size(); ++index) {
        bytes += frames[index].wire_length;
        gather(frames[index], headers, index);
    }
    Words rejected{};
    for (std::size_t first = 0; first < frames.size(); first += lanes) {
        rejected |= classify(headers, first, port) & Words{1, 2, 4, 8} << first;
    }
    const auto all = static_cast<std::uint32_t>((std::uint64_t{1} << frames.size()) - 1);
    return {all & ~(rejected[0] | rejected[1] | rejected[2] | rejected[3]), bytes};
}

}  // namespace ectap::net
