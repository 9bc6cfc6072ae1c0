#include "net/decoder.hpp"

#include "net/filter.hpp"

namespace ectap::net {

bool Decoder::decode(const Packet& packet, Segment& segment) {
    Dissector dissector{port_, tunnel_depth_, segment};
    Outcome outcome = dissector.frame(packet);
    reassembled_ = outcome == Outcome::fragment;
    while (outcome == Outcome::fragment)
        [[unlikely]] {
            const auto whole =
                fragments_.add(dissector.fragment(), interest_in(dissector, segment), packet.time);
            outcome = whole ? dissector.reassembled(*whole) : Outcome::other;
        }
    switch (outcome) {
    case Outcome::segment:
        counters_.add(Count::bgp_packets);
        if (segment.missing != 0) [[unlikely]] {
            counters_.add(Count::truncated_packets);
        }
        saw_tunnelled_bgp_ |= segment.wrapped;
        return true;
    case Outcome::truncated:
        counters_.add(Count::truncated_packets);
        break;
    case Outcome::malformed:
        counters_.add(Count::malformed_packets);
        break;
    case Outcome::too_deep:
        counters_.add(Count::deep_tunnel_packets);
        break;
    case Outcome::unknown_link:
        counters_.add(Count::unknown_link_packets);
        break;
    case Outcome::other:
    case Outcome::fragment:
        break;
    }
    return false;
}

// A LAN carries floods of UDP fragments. They must neither crowd out BGP nor be reported as a blind spot.
Defragmenter::Interest Decoder::interest_in(const Dissector& dissector, Segment& segment) const noexcept {
    using Interest = Defragmenter::Interest;
    const Fragment& fragment = dissector.fragment();
    const Interest undecided =
        fragment.protocol == protocol::tcp || saw_tunnelled_bgp_ ? Interest::possible : Interest::unlikely;
    // Enough for the headers of a tunnel and of the TCP segment in it.
    constexpr std::size_t telling_size = 160;
    if (fragment.offset != 0) {
        return undecided;
    }
    const Segment outer = segment;
    const Outcome outcome = Dissector{dissector}.reassembled(fragment.bytes);
    segment = outer;
    if (outcome != Outcome::other) {
        return Interest::likely;
    }
    return fragment.protocol == protocol::tcp || fragment.bytes.size() >= telling_size ? Interest::none
                                                                                       : undecided;
}

}  // namespace ectap::net
