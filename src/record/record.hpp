// What a worker tells the judge. A record and its message are self-contained, and state only what the wire
// showed, so a judge could as well take them from several taps.
#pragma once

#include "base/time.hpp"
#include "bgp/session.hpp"
#include "ectap/base/address.hpp"

namespace ectap::record {

struct Record {
    enum class Type : std::uint8_t {
        state,     ///< No message: only the fields below are news.
        flagged,   ///< An UPDATE with something to report.
        clean,     ///< An UPDATE that may replace or withdraw a reported route.
        damaged,   ///< A message that cannot be walked. Any routes in it count as withdrawn.
        ended,     ///< The session was closed, in both directions.
        silenced,  ///< The session was given up for its silence.
    };

    Stamp stamp;
    Time first_seen;  ///< Of the connection; it tells apart two that use the same ports.
    std::uint64_t updates = 0;
    DirectionKey direction;
    bgp::DirectionFacts facts;
    std::uint32_t losses = 0;  ///< Times that bytes or records of this direction were missed.
    Type type = Type::state;
    bgp::Damage damage = bgp::Damage::none;  ///< Set only when it is certainly the sender's fault.
    bool from_open = false;                  ///< The sender's OPEN was seen.
    bool behind = false;                     ///< The receiver may have bytes that the tap has yet to read.
    bool rib_entry = false;                  ///< The message was rebuilt from an MRT table dump.
};
static_assert(std::is_trivially_copyable_v<Record>);

}  // namespace ectap::record
