// From frames to BGP segments, counting whatever might have been one. One thread uses it.
#pragma once

#include "net/defragmenter.hpp"

namespace ectap::net {

struct DecoderLimits {
    std::size_t fragments = 0;
    std::size_t tunnel_depth = 0;
};

class Decoder {
public:
    Decoder(std::uint16_t port, DecoderLimits limits, Counters& counters)
        : counters_(counters),
          fragments_(limits.fragments, counters),
          tunnel_depth_(limits.tunnel_depth),
          port_(port) {}

    /// True when `packet` holds or completes a segment. Its payload is valid until the next call.
    bool decode(const Packet& packet, Segment& segment);
    void tick(Time now) noexcept { fragments_.expire_some(now); }
    void finish() noexcept { fragments_.finish(); }
    /// Whether the last segment came in fragments. Any other lasts as long as its packet.
    [[nodiscard]] bool reassembled() const noexcept { return reassembled_; }

private:
    [[nodiscard]] Defragmenter::Interest interest_in(const Dissector& dissector,
                                                     Segment& segment) const noexcept;

    Counters& counters_;
    Defragmenter fragments_;
    std::size_t tunnel_depth_;
    std::uint16_t port_;
    bool reassembled_ = false;
    bool saw_tunnelled_bgp_ = false;
};

}  // namespace ectap::net
