// The two streams of a TCP connection, and the flags that start and end it.
#pragma once

#include "net/segment.hpp"
#include "tcp/stream.hpp"

namespace ectap::tcp {

/// One thread uses it. `side` is 0 or 1, and names the sender.
class Connection {
public:
    using Readers = std::array<Stream::Reader*, 2>;

    explicit Connection(BufferPool& pool) noexcept : streams_{Stream{pool}, Stream{pool}} {}

    /// What a segment says about a new connection on the same ports.
    enum class Succession : std::uint8_t {
        none,
        claimed,    ///< A SYN that nothing confirms yet: it may be forged, so drop it.
        confirmed,  ///< Replace this connection, and give the new one opening() before the segment.
    };
    [[nodiscard]] Succession succession(std::size_t side, const net::Segment& segment,
                                        bool established) noexcept {
        return !segment.has(net::Segment::syn) && !claimed_[side] ? Succession::none
                                                                  : weigh_syn(side, segment, established);
    }
    /// The first sequence numbers of the successor, as far as they are known.
    using Opening = std::array<std::optional<std::uint32_t>, 2>;
    [[nodiscard]] Opening opening() const noexcept;
    void open(const Opening& opening, const Readers& readers, Counters& counters);

    void receive(std::size_t side, const net::Segment& segment, const Stamp& stamp, const Readers& readers,
                 Counters& counters) {
        if (segment.has(net::Segment::syn | net::Segment::fin | net::Segment::rst)) [[unlikely]] {
            receive_control(side, segment, stamp, readers, counters);
        } else {
            receive_data(side, segment, segment.sequence, stamp, readers, counters);
        }
    }

    [[nodiscard]] bool settled() const noexcept {
        return streams_[0].settled() && streams_[1].settled() && !claimed_[0] && !claimed_[1];
    }
    /// For a settled() connection. If the segment leaves it so, does what receive() would, except that the
    /// caller reads the payload. Otherwise false, changing nothing.
    [[nodiscard]] bool take_in_order(std::size_t side, const net::Segment& segment) noexcept {
        using net::Segment;
        Stream& own = streams_[side];
        Stream& other = streams_[1 - side];
        if ((segment.flags & (Segment::syn | Segment::fin | Segment::rst | Segment::ack)) != Segment::ack ||
            segment.missing != 0 || other.lacks(segment.acknowledged)) {
            return false;
        }
        if (segment.payload.empty()) {
            if (own.lacks(segment.sequence)) {
                return false;
            }
        } else if (own.continues_at(segment.sequence) && !after_syn_[side]) {
            own.take(segment.payload.size());
        } else {
            return false;
        }
        other.acknowledge_read(segment.acknowledged);
        return true;
    }

    [[nodiscard]] Stream& stream(std::size_t side) noexcept { return streams_[side]; }
    [[nodiscard]] const Stream& stream(std::size_t side) const noexcept { return streams_[side]; }
    /// A FIN, or a RST in its exact place (RFC 5961), was reached.
    [[nodiscard]] bool closed() const noexcept { return streams_[0].ended() || streams_[1].ended(); }
    [[nodiscard]] bool one_way() const noexcept {
        return (streams_[0].unanswered() && streams_[1].unseen()) ||
               (streams_[1].unanswered() && streams_[0].unseen());
    }

private:
    Succession weigh_syn(std::size_t side, const net::Segment& segment, bool established) noexcept;
    void receive_control(std::size_t side, const net::Segment& segment, const Stamp& stamp,
                         const Readers& readers, Counters& counters);
    void first_after_syn(std::size_t side, const net::Segment& segment, std::uint32_t sequence,
                         Stream::Reader& reader);
    void receive_data(std::size_t side, const net::Segment& segment, std::uint32_t sequence,
                      const Stamp& stamp, const Readers& readers, Counters& counters) {
        // The acknowledgement goes first: what it releases was sent before this segment.
        if (segment.has(net::Segment::ack)) {
            streams_[1 - side].acknowledge(segment.acknowledged, {*readers[1 - side], counters});
        }
        if (segment.payload.empty() && segment.missing == 0) {
            streams_[side].note_sent(sequence);
        } else {
            if (after_syn_[side]) [[unlikely]] {
                first_after_syn(side, segment, sequence, *readers[side]);
            }
            streams_[side].receive(sequence, segment.payload, segment.missing, stamp,
                                   {*readers[side], counters});
        }
    }

    std::array<bool, 2> claimed_{};
    std::array<bool, 2> after_syn_{};  ///< No data has come since a SYN, but for its own.
    std::array<std::uint32_t, 2> claimed_start_{};
    std::array<Stream, 2> streams_;
};

}  // namespace ectap::tcp
