// The conclusion about one candidate on one route: its kind, who is responsible, and on what ground.
#pragma once

#include "analysis/events.hpp"

namespace ectap::analysis {

/// docs/verdicts.md gives the rules. Stores keep these numbers.
enum class Ground : std::uint8_t {
    none = 0,     ///< Nothing to report under the present policy, as on an internal session.
    evident = 1,  ///< A fault, a value or a rule that needs no other route to show it.
    waiting = 2,  ///< The UPDATE that decides it may be about to appear.
    // Of a `crossing`.
    unproven = 3,
    originated = 4,        ///< The route is the sender's own.
    attached = 5,          ///< The sender puts such communities on its own routes.
    attached_by_twin = 6,  ///< It does so from its address of the other IP version.
    added_by_server = 7,
    // Of a `leak`.
    inferred = 8,
    aggregated = 9,
    observed = 10,
    // Of `relayed`.
    relayed = 11,
    relayed_unseen = 12,
    relayed_by_suspect = 13,
};

/// The direction in which the community reached the sender.
struct Source {
    DirectionKey direction;
    Asn sender = Asn::unknown;
    Asn receiver = Asn::unknown;

    friend bool operator==(const Source&, const Source&) = default;
};

struct Verdict {
    Kind kind = Kind::crossing;
    Ground ground = Ground::none;
    bool certain = true;  ///< False where the responsible AS is only presumed.
    Asn sender = Asn::unknown;
    Asn responsible = Asn::unknown;
    std::optional<Source> source;

    [[nodiscard]] bool is_finding() const noexcept {
        return ground != Ground::none && ground != Ground::waiting;
    }
    [[nodiscard]] Evidence evidence() const noexcept {
        return ground == Ground::observed     ? Evidence::observed
               : ground == Ground::aggregated ? Evidence::aggregated
               : ground == Ground::inferred   ? Evidence::inferred
                                              : Evidence::none;
    }
    /// Whether a person would see no difference that matters.
    [[nodiscard]] bool agrees_with(const Verdict& other) const noexcept {
        return is_finding() == other.is_finding() && kind == other.kind && evidence() == other.evidence() &&
               responsible == other.responsible && certain == other.certain;
    }

    friend bool operator==(const Verdict&, const Verdict&) = default;
};

}  // namespace ectap::analysis
