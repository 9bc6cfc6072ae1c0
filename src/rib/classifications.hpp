// A route's candidates, each with its proof and with the verdict that was last given.
//
// A leaker sends a whole table with the same few communities, and all those routes get the same verdicts. So
// each distinct classification is kept once, and routes refer to it by number. A classification never
// changes: a route whose proof or verdict changes moves to another.
#pragma once

#include "base/hash.hpp"
#include "peering/direction.hpp"
#include "rib/interned.hpp"
#include "verdict/judge.hpp"

namespace ectap::rib {

using verdict::Candidate;
using verdict::Kind;
using verdict::Proof;
using verdict::Verdict;

enum class ClassificationId : std::uint32_t { none = 0 };

/// The order in which routes give way when memory is full.
enum class Importance : std::uint8_t { no_incident, info, warning, error };
inline constexpr std::size_t importance_levels = 4;

struct Outcome {
    Candidate candidate;
    Proof proof;
    Verdict verdict;
    bool excepted = false;
    bool waits = false;  ///< The verdict is not reported yet, since its source may be about to appear.

    [[nodiscard]] bool is_reported() const noexcept { return verdict.is_finding() && !waits; }
    [[nodiscard]] bool shows_leak() const noexcept { return verdict.kind == Kind::leak; }
    [[nodiscard]] bool shows_attaching() const noexcept {
        return verdict.reason == verdict::Reason::own_route && !waits;
    }
    friend bool operator==(const Outcome&, const Outcome&) = default;
};

struct Classification {
    peering::Router* sender = nullptr;
    peering::Audience audience;
    peering::Instant wait_ends;
    absl::InlinedVector<Outcome, 1> outcomes;  ///< In the order of their candidates.

    // Set by Classifications.
    std::shared_ptr<const policy::Policy> policy;  ///< It owns the candidates' rules.
    Importance importance = Importance::no_incident;
    bool waits = false;
    bool shows_habits = false;
    bool crosses = false;       ///< It has a non-transitive community.
    bool lacks_source = false;  ///< One of those has none.
    bool is_source = false;     ///< The receiver took one of those over eBGP, and could pass it on.

    /// The outcome for the same subject, or null.
    [[nodiscard]] const Outcome* find(const Candidate& candidate) const noexcept;
    [[nodiscard]] bool has_candidates(std::span<const Candidate> candidates) const noexcept {
        return std::ranges::equal(outcomes, candidates, {}, &Outcome::candidate);
    }

    friend bool operator==(const Classification& a, const Classification& b) {
        return a.sender == b.sender && a.outcomes == b.outcomes && a.audience == b.audience &&
               a.wait_ends == b.wait_ends;
    }
};

class Classifications {
public:
    explicit Classifications(Arena& arena) : table_(arena) {}

    [[nodiscard]] const Classification& operator[](ClassificationId id) const noexcept { return table_[id]; }
    /// Returns its number, and whether it is new.
    std::pair<ClassificationId, bool> intern(const Classification& draft,
                                             const std::shared_ptr<const policy::Policy>& policy);
    void retain(ClassificationId id) noexcept { table_.retain(id); }
    void release(ClassificationId id) { table_.release(id); }
    /// Frees those that no route uses, and names each.
    void collect(absl::FunctionRef<void(ClassificationId)> on_removed);

    [[nodiscard]] std::size_t bytes() const noexcept { return bytes_; }

private:
    [[nodiscard]] std::uint64_t hash_of(const Classification& classification) const noexcept;

    Interned<Classification, ClassificationId> table_;
    ClassificationId last_ = ClassificationId::none;
    std::size_t bytes_ = 0;
    std::uint64_t seed_ = random_seed();
};

/// The exception that covers this outcome at that time, or null.
[[nodiscard]] const policy::Exception* exception_for(const policy::Policy& policy,
                                                     const peering::Direction& direction,
                                                     const Outcome& outcome, Time time);

}  // namespace ectap::rib
