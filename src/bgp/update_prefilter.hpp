// Shows, for a run of UPDATEs at once, that none needs a closer look. The worker's thread uses it.
#pragma once

#include <array>

#include "bgp/route_filter.hpp"
#include "bgp/session.hpp"

namespace ectap::bgp {

/// Nearly every UPDATE is in order, and reading them one by one is bound by mispredicted branches: how many
/// attributes, routes and communities the next one has is anyone's guess. The prefilter instead takes one
/// step in each message in turn, from a queue, and gathers their communities for one SIMD scan. It judges
/// nothing. A run that does not pass is read by bgp::Update, which is the authority.
class UpdatePrefilter {
public:
    struct Run {
        std::size_t size = 0;  ///< In octets. Zero if it could not take even the first message.
        std::size_t updates = 0;
        /// Each UPDATE is undamaged, fits the profile and touches no reported route. None has attribute 25,
        /// and any attribute 16 is well formed.
        bool passed = false;
        Bytes communities;  ///< If it passed, all its entries of attribute 16. Valid until the next call.
    };

    /// Looks at some of the UPDATEs that start `stream`. `reported` may be null.
    [[nodiscard]] Run check(Bytes stream, const bgp::FastPathProfile& profile,
                            const RouteFilter* reported) noexcept;

private:
    static constexpr std::size_t longest_run = 8192;

    /// What is left of a message's attributes, or of one list of routes, as offsets in the run.
    struct Attributes {
        std::uint32_t at;
        std::uint32_t end;
    };
    struct Routes {
        std::uint16_t at;
        std::uint16_t end;
        std::uint16_t longest;  ///< The bits in an address; zero for a family outside the profile.
        std::uint16_t id_size;  ///< Of a path identifier.
    };
    template <class Item>
    class Worklist;
    class Stages;

    // A queue holds each attribute or route once. Each list may add one item past its end, and the last push
    // needs a slot even if it is dropped; a message's header leaves room for both.
    std::array<Attributes, longest_run / 3> attributes_;
    std::array<Attributes, longest_run / 3> noted_;
    std::array<Routes, longest_run> routes_;
    std::array<std::uint8_t, longest_run> communities_;
};

}  // namespace ectap::bgp
