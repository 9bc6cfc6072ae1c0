// Who the two ends of a direction are: what the wire showed, completed by the operator's policy.
// Any thread may call these, and none allocates.
#pragma once

#include "bgp/session.hpp"
#include "policy/policy.hpp"

namespace ectap::policy {

struct PeeringRole {
    Asn sender = Asn::unknown;
    Asn receiver = Asn::unknown;
    std::optional<policy::SessionType> type;
    Basis basis = Basis::inferred;
    bgp::ServerRole server = bgp::ServerRole::no;  ///< Of the sender.
    bool on_lan = true;
    /// Set while `type` is internal only because of LOCAL_PREF or the like: the width of the sender's paths.
    std::optional<bgp::AsWidth> doubted_width;
};

[[nodiscard]] PeeringRole peering_role(const DirectionKey& direction, const bgp::DirectionFacts& facts,
                                       const policy::Policy& policy) noexcept;

/// An end that is not known, as the receiver of a table dump is not, does not count against it.
[[nodiscard]] bool on_lan(const DirectionKey& direction, const policy::Policy& policy) noexcept;

/// Whether this UPDATE leaves an AS, a confederation or a set of siblings.
[[nodiscard]] bool crosses_boundary(const PeeringRole& role, const bgp::Update& update) noexcept;

}  // namespace ectap::policy
