// What a collector knows of one tap.
#pragma once

#include <optional>

#include "base/counters.hpp"
#include "base/port_status.hpp"
#include "ectap/community/community.hpp"
#include "record/encoding.hpp"

namespace ectap::collect {

using record::Decoded;
using record::Record;
using record::Refusal;
using record::TapId;

/// A tap's totals since it started.
struct TapReport {
    static constexpr std::size_t most_types = 256;
    static constexpr std::size_t most_ports = 64;

    Totals totals;
    std::vector<std::pair<community::TypeCode, std::uint64_t>> types;
    std::vector<PortStatus> ports;
    Time last_message;  ///< Zero before the first.
    std::uint16_t stalled_workers = 0;
};

/// What the two merges share of a tap.
struct TapOrigin {
    TapId id = TapId::local;
    Duration offset{};  ///< How far its clock is ahead of the broker's, or zero if that is little.
    /// Every record of this run about a connection first seen after this, by the tap's clock, has come.
    Time unbroken_since;
    bool resumed = false;  ///< An earlier run of the collector had this run's earlier records.
    bool heard = true;     ///< What it has sent is all that it has seen so far.
};

struct TapStatus {
    enum class State : std::uint8_t {
        up,
        lagging,  ///< Its batches come, but they are old.
        stalled,  ///< One of its workers does not poll.
        quiet,    ///< It has seen no BGP for longer than http.max_silence.
        silent,   ///< No batch comes.
        stopped,
    };

    std::string name;
    State state = State::silent;
    bool replay = false;
    std::optional<Time> watermark;  ///< By the broker's clock.
    Duration offset{};
    std::optional<std::uint64_t> policy;
    bool policy_matches = true;  ///< Also while `policy` is not known.
    std::uint64_t records = 0;
    TapReport report;  ///< Its totals include its earlier runs, and what the collector has counted of it.
};
inline constexpr std::array<std::string_view, 6> tap_state_names{"up",    "lagging", "stalled",
                                                                 "quiet", "silent",  "stopped"};

[[nodiscard]] constexpr std::string_view name(TapStatus::State state) {
    return tap_state_names[static_cast<std::size_t>(state)];
}

}  // namespace ectap::collect
