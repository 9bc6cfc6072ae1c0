// The FlowTracker's short way, for a segment that comes in order on a steady flow.
//
// Such a segment changes only the stream's place, so its UPDATEs can wait in the batch. Anything else reads
// the batch first, and then goes through the reassembly and the framer in full.
#include "worker/flow_tracker.hpp"

namespace ectap::worker {

inline void FlowTracker::batch_payload(Flow& flow, std::size_t side, const net::Segment& segment) {
    Flow::Side& sender = flow.sides[side];
    Bytes rest = segment.payload;
    std::uint32_t sequence = segment.sequence;
    if (sender.framer.certain()) [[likely]] {
        const std::size_t taken =
            context_.batch.add(flow, side, flow.last, sender.framer.begun(), rest, sequence);
        if (taken != 0) {
            sender.framer.drop_begun();
            rest = rest.subspan(taken);
            sequence += static_cast<std::uint32_t>(taken);
        }
        pool_.set_trusted(true);
        if (rest.empty() || sender.framer.keep_unfinished(rest)) [[likely]] {
            sender.read_until = sequence + static_cast<std::uint32_t>(rest.size());
            if (!context_.batch.has_room()) {
                read_batch();
            }
            return;
        }
    }
    read_rest(flow, side, rest, sequence);
}

inline bool FlowTracker::take_in_order(Flow& flow, std::size_t side, const net::Segment& segment,
                                       const Stamp& stamp) {
    if (!flow.connection.take_in_order(side, segment)) [[unlikely]] {
        return false;
    }
    flow.note_segment(side, segment, stamp, now_.active);
    if (!segment.payload.empty()) {
        batch_payload(flow, side, segment);
    }
    return true;
}

[[gnu::flatten]] void FlowTracker::receive(const net::Segment& segment, const Stamp& stamp) {
    RecentFlows::Found found = recent_.find(segment.direction);
    if (found.flow == nullptr) [[unlikely]] {
        found = look_up(segment.direction);
    }
    Flow* const flow = found.flow;
    // Each side gets its own copy of the code, where every place in the flow is a constant.
    if (flow == nullptr || !flow->steady ||
        !(found.side == 0 ? take_in_order(*flow, 0, segment, stamp)
                          : take_in_order(*flow, 1, segment, stamp))) [[unlikely]] {
        receive_unusual(flow, segment, stamp);
    }
}

[[gnu::noinline, gnu::flatten]] RecentFlows::Found FlowTracker::look_up(
    const DirectionKey& direction) noexcept {
    const FlowKey key{direction};
    Flow* const flow = flows_.find(key.ends);
    recent_.set(direction, flow);
    return {flow, key.side};
}

[[gnu::noinline]] void FlowTracker::read_rest(Flow& flow, std::size_t side, Bytes rest,
                                              std::uint32_t sequence) {
    flow.sides[side].read_until = sequence;
    // This segment's news is told once, at its end, wherever the batch happened to fill.
    context_.batch.read([this, &flow, frame = flow.last.frame](Flow& other) {
        if (&other != &flow || other.last.frame != frame) {
            follow_up(other);
        }
    });
    pool_.set_trusted(true);
    MessageReader{context_, flow, side}.on_data(rest, sequence, flow.last);
    follow_up(flow);
}

[[gnu::noinline]] void FlowTracker::read_batch() {
    if (!context_.batch.empty()) {
        context_.batch.read([this](Flow& flow) { follow_up(flow); });
    }
}

}  // namespace ectap::worker
