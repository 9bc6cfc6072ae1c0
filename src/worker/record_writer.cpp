#include "worker/record_writer.hpp"

namespace ectap::worker {

// A storm may fill half of the ring. The rest is for withdrawals, then for directions that say little,
// and last for the ends of sessions.
std::size_t RecordWriter::spare_for(Flow::Side& side, Type type) const noexcept {
    constexpr std::uint8_t quiet_records_a_second = 16;
    if (type == Type::ended || type == Type::silenced) {
        return 0;
    }
    if (side.recent_second != second_) {
        side.recent_second = second_;
        side.recent_records = 0;
    }
    if (side.recent_records < quiet_records_a_second) {
        // The periodic reports of many sessions must not use up the room of a first finding either.
        side.recent_records += type == Type::state ? 0 : 1;
        return channel_.records.ring.capacity() / (type == Type::state ? 4 : 16);
    }
    return channel_.records.ring.capacity() / (type == Type::clean ? 4 : 2);
}

bool RecordWriter::send(Flow& flow, std::size_t side, const Message& message) {
    Flow::Side& sender = flow.sides[side];
    const bool live = !wait_;
    const bool behind = flow.connection.stream(side).behind();
    flow.rank = std::max(flow.rank, live ? record::position_of(message.stamp.time) : message.stamp.frame);
    const record::Envelope envelope{position_,
                                    flow.rank,
                                    {.stamp = message.stamp,
                                     .first_seen = flow.first_seen,
                                     .updates = sender.updates,
                                     .direction = flow.direction(side),
                                     .facts = flow.session.facts(side),
                                     .losses = sender.losses,
                                     .type = message.type,
                                     .damage = message.damage,
                                     .from_open = flow.session.opened(side),
                                     .behind = behind,
                                     .rib_entry = message.rib_entry}};
    const std::size_t spare = live ? spare_for(sender, message.type) : 0;
    while (!channel_.records.ring.push(envelope, message.bytes, spare))
        [[unlikely]] {
            if (live || !wait_()) {
                channel_.counters.add(Count::dropped_records);
                sender.losses += message.bytes.empty() ? 0U : 1U;
                flow.unreported = true;
                return false;
            }
        }
    flow.announced = true;
    sender.told_behind = behind;
    sender.untold_loss = false;
    return true;
}

void RecordWriter::send_end(Flow& flow, Type type, const Stamp& stamp) {
    if (!flow.announced || !send(flow, 0, {.type = type, .stamp = stamp})) {
        return;
    }
    flow.announced = false;
    for (Flow::Side& side : flow.sides) {
        side.reported.reset();
        // Should the connection live on, the analysis no longer has its whole story.
        ++side.losses;
    }
}

}  // namespace ectap::worker
