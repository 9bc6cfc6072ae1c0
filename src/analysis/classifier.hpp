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
    /// True only if classify() would give this classification to a route that is being read, and the
    /// candidates are such that no other route has a bearing on it.
    [[nodiscard]] bool stands(ClassificationId id, const SentRoute& sent,
                              std::span<const Candidate> candidates);
    /// Draws up the candidates again too, since the policy may have changed.
    ClassificationId reclassify(const SentRoute& sent, const Classification& previous, Occasion occasion);

private:
    /// Only the verdict on a non-transitive community depends on the prefix. Without one, all routes of a
    /// list that is being read have the same classification.
    struct Common {
        Ticket ticket = Ticket::none;
        bgp::Family family;
        ClassificationId classification = ClassificationId::none;
    };

    [[nodiscard]] bool is_common_known(const SentRoute& sent) const noexcept {
        return sent.attributes.ticket == common_.ticket && sent.family() == common_.family;
    }
    [[nodiscard]] static CandidateList::Context context_of(const SentRoute& sent);
    [[nodiscard]] Verdict verdict_on(const BoundaryCase& asked);
    [[nodiscard]] Instant since(const Classification* previous) const noexcept;

    Tables& tables_;
    CandidateList candidates_;
    std::vector<Candidate> earlier_;
    Classification draft_;
    Common common_;
};

/// Whether each verdict follows from the UPDATE alone.
[[nodiscard]] inline bool all_evident(std::span<const Candidate> candidates) noexcept {
    return std::ranges::find(candidates, Kind::crossing, &Candidate::kind) == candidates.end();
}

/// The exception that covers this outcome now, or null.
[[nodiscard]] const policy::Exception* exception_for(const Tables& tables, const Direction& direction,
                                                     const Outcome& outcome);

/// The rule of this name, or null.
[[nodiscard]] const policy::Rule* rule_named(const policy::Policy& policy, std::string_view name) noexcept;

}  // namespace ectap::analysis
