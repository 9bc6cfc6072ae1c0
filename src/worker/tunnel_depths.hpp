// For each capture port, the shallowest depth of IP tunnels at which it shows the LAN's sessions.
//
// Whatever an outsider sends across the LAN is mirrored like the sessions are, so a tunnel of his is always
// deeper than they are.
#pragma once

#include <array>
#include <atomic>

#include "base/packet.hpp"

namespace ectap::worker {

/// Any worker may call it. Workers that read one port may race, which the port's next message corrects.
class TunnelDepths {
public:
    static constexpr std::uint8_t unknown = UINT8_MAX;
    /// For so long after a port's first segment, a shallower session may well be about to show.
    static constexpr Duration probation = std::chrono::seconds{3};
    /// A mirror that was moved into a tunnel shows nothing else for this long.
    static constexpr Duration lapse = std::chrono::minutes{5};

    [[nodiscard]] std::uint8_t depth(PortId port) const noexcept { return of(port).depth.load(relaxed); }
    [[nodiscard]] bool on_probation(PortId port, Time now) const noexcept {
        return std::chrono::abs(now - of(port).first_seen.load(relaxed)) < probation &&
               !of(port).settled.load(relaxed);
    }
    /// Whether note() would do nothing for a segment in no tunnel.
    [[nodiscard]] bool is_plain(PortId port) const noexcept {
        return depth(port) == 0 && of(port).deeper_since.load(relaxed) == never;
    }
    void end_probation(PortId port) noexcept { of(port).settled.store(true, relaxed); }

    /// Takes a segment between two addresses of the LAN. True if it makes the port's depth shallower.
    bool note(PortId port, std::uint8_t depth, bool starts_message, Time now) noexcept {
        Port& state = of(port);
        if (state.first_seen.load(relaxed) == never) [[unlikely]] {
            state.first_seen.store(std::max(now, never + Duration{1}), relaxed);
        }
        if (!starts_message) {
            return false;
        }
        const std::uint8_t earlier = state.depth.load(relaxed);
        const Time deeper_since = state.deeper_since.load(relaxed);
        if (depth > earlier && deeper_since == never) {
            state.deeper_since.store(now, relaxed);
        } else if (depth > earlier && now - deeper_since > lapse) {
            state.first_seen.store(now, relaxed);
            state.settled.store(false, relaxed);
            state.move_to(depth);
        } else if (depth < earlier || (depth == earlier && deeper_since != never)) {
            state.move_to(depth);
        }
        return depth < earlier;
    }

private:
    static constexpr auto relaxed = std::memory_order_relaxed;
    static constexpr Time never{};

    struct Port {
        std::atomic<Time> first_seen{never};
        std::atomic<Time> deeper_since{never};  ///< The first deeper message after the last at `depth`.
        std::atomic<std::uint8_t> depth{unknown};
        std::atomic<bool> settled{false};

        void move_to(std::uint8_t new_depth) noexcept {
            depth.store(new_depth, relaxed);
            deeper_since.store(never, relaxed);
        }
    };

    [[nodiscard]] Port& of(PortId port) noexcept { return ports_[static_cast<std::size_t>(port)]; }
    [[nodiscard]] const Port& of(PortId port) const noexcept {
        return ports_[static_cast<std::size_t>(port)];
    }

    std::array<Port, UINT8_MAX + 1> ports_;
};

}  // namespace ectap::worker
