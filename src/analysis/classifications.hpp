// A route's candidates, each with its verdict.
//
// A leaker sends a whole table with the same few communities, and all those routes get the same verdicts. So
// each distinct classification is kept once, and routes refer to it by number. A classification never
// changes: a route whose verdict is revised moves to another.
#pragma once

#include "analysis/candidates.hpp"
#include "analysis/direction.hpp"
#include "analysis/incidents.hpp"
#include "analysis/interned.hpp"
#include "analysis/verdict.hpp"
#include "base/hash.hpp"

namespace ectap::analysis {

enum class ClassificationId : std::uint32_t { none = 0 };

/// The order in which routes give way when memory is full.
enum class Importance : std::uint8_t { no_incident, info, warning, error };
inline constexpr std::size_t importance_levels = 4;

struct Outcome {
    Candidate candidate;
    Verdict verdict;
    bool excepted = false;

    // Set by Classifications.
    FindingGroup* group = nullptr;  ///< Null unless it is a finding.
    bool holds = false;  ///< Of the route's outcomes in that group, this one keeps the incident open.

    friend bool operator==(const Outcome& a, const Outcome& b) {
        return a.candidate == b.candidate && a.verdict == b.verdict && a.excepted == b.excepted;
    }
};

struct Classification {
    Router* sender = nullptr;
    Audience audience;
    Asn first_as = Asn::unknown;
    bool frozen = false;  ///< Too little is known of the route to look for proof again.
    Instant since;  ///< Roughly when a wait began, or a route server was held to have added a community.
    absl::InlinedVector<Outcome, 1> outcomes;  ///< In the order of their candidates.

    // Set by Classifications.
    Importance importance = Importance::no_incident;
    bool waiting = false;
    bool improvable = false;  ///< A route that reaches the sender could change a verdict.
    bool proves = false;      ///< The receiver took a non-transitive community, and could pass it on.

    /// The outcome for the same subject, or null.
    [[nodiscard]] const Outcome* find(const Candidate& candidate) const noexcept;
    [[nodiscard]] bool has_candidates(std::span<const Candidate> candidates) const noexcept;

    friend bool operator==(const Classification& a, const Classification& b) {
        return a.sender == b.sender && a.first_as == b.first_as && a.outcomes == b.outcomes &&
               a.audience == b.audience && a.frozen == b.frozen && a.since == b.since;
    }
};

class Classifications {
public:
    /// For one AS, so many routers can be found that send paths which start with it.
    static constexpr std::size_t most_senders = 64;

    struct Sender {
        Router* router = nullptr;
        std::size_t classifications = 0;
    };

    explicit Classifications(Incidents& incidents) : incidents_(incidents) {}

    [[nodiscard]] const Classification& operator[](ClassificationId id) const noexcept { return table_[id]; }
    ClassificationId intern(const Classification& draft);
    void retain(ClassificationId id) noexcept { table_.retain(id); }
    void release(ClassificationId id) { table_.release(id); }
    /// Frees those that no route uses.
    void collect();

    /// The routers whose routes could prove something about a path that starts with this AS: its own, and the
    /// route servers. That is what keeps the cost of proof apart from the number of peers.
    [[nodiscard]] std::span<const Sender> senders_of(Asn first_as) const noexcept;
    [[nodiscard]] std::size_t bytes() const noexcept { return bytes_; }

private:
    [[nodiscard]] std::uint64_t hash_of(const Classification& classification) const noexcept;
    void complete(Classification& added);
    void list_sender(const Classification& added);
    void unlist_sender(const Classification& removed);

    Incidents& incidents_;
    Interned<Classification, ClassificationId> table_;
    ClassificationId last_ = ClassificationId::none;
    absl::flat_hash_map<Asn, absl::InlinedVector<Sender, 2>> senders_;
    std::size_t bytes_ = 0;
    std::uint64_t seed_ = random_seed();
};

}  // namespace ectap::analysis
