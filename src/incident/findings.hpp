// The numbers and the counts of the findings of this run.
//
// Every announcement of a route is a finding of its own. When the verdict on a route changes later, that is a
// new finding which revises the last one, and the counts move from the old kind to the new.
#pragma once

#include "events/status.hpp"
#include "rib/classifications.hpp"
#include "rib/sent_route.hpp"

namespace ectap::incident {

using rib::Outcome;
using rib::SentRoute;

class Findings {
public:
    /// Zero for none.
    struct Ids {
        std::uint64_t id = 0;
        std::uint64_t revises = 0;

        void copy_to(events::Finding& finding) const noexcept {
            finding.id = id != 0 ? std::optional{id} : std::nullopt;
            finding.revises = revises != 0 ? std::optional{revises} : std::nullopt;
        }
    };

    /// The ids of `most_linked` standing findings are kept, so that a revision can name the one that it
    /// replaces.
    Findings(Counters& counters, std::size_t most_linked) : counters_(counters), most_linked_(most_linked) {}

    /// `revised` is the outcome that this one replaces, if that was a finding in this run.
    Ids add(const SentRoute& sent, const Outcome& outcome, const Outcome* revised, bool remembered,
            std::uint64_t times) {
        if (revised != nullptr) [[unlikely]] {
            take_back(*revised);
        } else {
            counters_.add(Count::findings, times);
        }
        const auto kind = static_cast<std::size_t>(outcome.verdict.kind);
        by_last_kind_[kind] += times;
        by_any_kind_[kind] += revised == nullptr || revised->verdict.kind != outcome.verdict.kind ? times : 0;
        if (!outcome.excepted) {
            count_severity(outcome, times);
        } else if (revised == nullptr || !revised->excepted) {
            counters_.add(Count::excepted_findings, times);
        }
        last_id_ += times;
        return most_linked_ != 0 && remembered ? link(sent, outcome, revised != nullptr) : Ids{last_id_};
    }
    /// For a finding whose exception has ended.
    void count_severity(const Outcome& outcome, std::uint64_t times = 1) noexcept {
        by_severity_[severity_of(outcome)] += times;
    }
    /// For a finding that an exception has come to cover. `reported` is false if it was made in another run.
    void count_excepted(const Outcome& outcome, bool reported) noexcept;
    /// The route is gone.
    void forget(const SentRoute& sent, const rib::Classification& classification);

    /// Of the findings that no exception covers, by their last verdict.
    [[nodiscard]] std::optional<policy::Severity> worst() const noexcept;
    void describe(events::Status& status) const noexcept;

private:
    [[nodiscard]] static std::size_t severity_of(const Outcome& outcome) noexcept {
        return static_cast<std::size_t>(verdict::severity_of(outcome.verdict.kind, outcome.candidate.rule));
    }
    void take_back(const Outcome& revised) noexcept;
    Ids link(const SentRoute& sent, const Outcome& outcome, bool revision);
    [[nodiscard]] std::uint64_t key_of(const SentRoute& sent,
                                       const verdict::Candidate& candidate) const noexcept;

    Counters& counters_;
    const std::size_t most_linked_;
    const std::uint64_t seed_ = random_seed();
    std::uint64_t last_id_ = 0;
    absl::flat_hash_map<std::uint64_t, std::uint64_t> last_ids_;
    std::array<std::uint64_t, policy::kind_names.size()> by_last_kind_{};
    std::array<std::uint64_t, policy::kind_names.size()> by_any_kind_{};
    std::array<std::uint64_t, policy::severity_names.size()> by_severity_{};
};

}  // namespace ectap::incident
