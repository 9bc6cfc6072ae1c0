#pragma once

#include "ectap/base/address.hpp"

namespace ectap::net {

/// A TCP header's facts, as a plain value that can cross a ring.
struct SegmentHeader {
    static constexpr std::uint8_t fin = 0x01;
    static constexpr std::uint8_t syn = 0x02;
    static constexpr std::uint8_t rst = 0x04;
    static constexpr std::uint8_t ack = 0x10;

    DirectionKey direction;
    std::uint32_t sequence = 0;
    std::uint32_t acknowledged = 0;
    std::uint32_t missing = 0;  ///< Payload that the capture cut off.
    std::uint8_t flags = 0;
    bool wrapped = false;  ///< It came in a tunnel or under labels.

    [[nodiscard]] bool has(std::uint8_t flag) const noexcept { return (flags & flag) != 0; }
};

struct Segment : SegmentHeader {
    Bytes payload;
};

}  // namespace ectap::net
