// Keeps out segments that came in an IP tunnel that is not the mirror's. Anyone on the Internet can send such
// a tunnel across the LAN, with members' addresses inside.
//
// If the operator lists the mirror's sources, that decides. Otherwise, with a LAN set, the depth decides (see
// TunnelDepths). While a port is on probation its tunnelled segments wait.
#pragma once

#include "net/dissector.hpp"
#include "worker/channel.hpp"
#include "worker/quarantine.hpp"

namespace ectap::worker {

/// The worker's thread uses it.
class TunnelGuard {
public:
    using Sources = std::optional<std::vector<IpPrefix>>;

    TunnelGuard(Sources listed, TunnelDepths& depths, WorkerChannel& channel, GuardOutput& output)
        : listed_(std::move(listed)), depths_(depths), channel_(channel), output_(output) {}

    /// True if the segment may go on now. Otherwise it is counted, or held and released later.
    [[nodiscard]] bool admit(const net::Segment& segment, const net::Trail& trail, const Stamp& stamp,
                             const policy::Policy& policy, bool on_lan);
    /// Releases or refuses what has waited long enough. With no time, everything.
    void review(std::optional<Time> now);

    [[nodiscard]] bool unlisted(const IpAddress& source) const noexcept;
    /// Whether admit() would let on a segment of the LAN that came in no tunnel, and do nothing else.
    [[nodiscard]] bool is_settled(PortId port) const noexcept { return listed_ || depths_.is_plain(port); }

private:
    /// The sources of a segment's outermost tunnels. Deeper ones are not named.
    using Chain = std::array<IpAddress, 4>;

    [[nodiscard]] bool admit_by_depth(const net::Segment& segment, std::span<const IpAddress> sources,
                                      const Stamp& stamp);
    [[nodiscard]] bool conclude(std::span<const IpAddress> sources, bool trusted) noexcept;

    Sources listed_;
    TunnelDepths& depths_;
    WorkerChannel& channel_;
    GuardOutput& output_;
    Quarantine<Chain> held_{16384, 16U << 20U};
    IpAddress last_judged_;
};

}  // namespace ectap::worker
