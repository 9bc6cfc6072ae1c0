// Gives each candidate of a route its verdict, and applies the operator's exceptions.
//
// The same code serves a route that is being read and one that is looked at again, so the two cannot
// disagree.
#pragma once

#include "analysis/boundary_verdict.hpp"

namespace ectap::analysis {

class Classifier {
public:
    explicit Classifier(Tables& tables) : tables_(tables), candidates_(tables.policy) {}

    /// Call it when the tables have a new policy.
    void reload() { candidates_ = CandidateList{tables_.policy}; }

    /// For the routes of one list of an UPDATE, of which `sent` is any. Valid until the next call of any
    /// method.
    std::span<const Candidate> candidates(const SentRoute& sent, const bgp::Update& update);
    /// `previous` is of the same route and path, if that is known.
    ClassificationId classify(const SentRoute& sent, std::span<const Candidate> candidates,
                              const Classification* previous, Occasion occasion);
    /// Draws up the candidates again too, since the policy may have changed.
    ClassificationId reclassify(const SentRoute& sent, const Classification& previous, Occasion occasion);

private:
    [[nodiscard]] static CandidateList::Context context_of(const SentRoute& sent);
    [[nodiscard]] Verdict verdict_on(const BoundaryCase& asked);
    [[nodiscard]] Instant since(const Classification* previous) const noexcept;

    Tables& tables_;
    CandidateList candidates_;
    std::vector<Candidate> earlier_;
    Classification draft_;
};

/// The exception that covers this outcome now, or null.
[[nodiscard]] const policy::Exception* exception_for(const Tables& tables, const Direction& direction,
                                                     const Outcome& outcome);

/// The rule of this name, or null.
[[nodiscard]] const policy::Rule* rule_named(const policy::Policy& policy, std::string_view name) noexcept;

}  // namespace ectap::analysis
