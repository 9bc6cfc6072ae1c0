#include "incident/findings.hpp"

#include "bgp/route_keys.hpp"
#include "incident/finding_group.hpp"

namespace ectap::incident {

void Findings::take_back(const Outcome& revised) noexcept {
    const auto one_less = [](std::uint64_t& count) { count -= count != 0 ? 1 : 0; };
    one_less(by_last_kind_[static_cast<std::size_t>(revised.verdict.kind)]);
    if (!revised.excepted) {
        one_less(by_severity_[severity_of(revised)]);
    }
}

void Findings::count_excepted(const Outcome& outcome, bool reported) noexcept {
    counters_.add(Count::excepted_findings);
    std::uint64_t& unexcepted = by_severity_[severity_of(outcome)];
    unexcepted -= reported && unexcepted != 0 ? 1 : 0;
}

std::uint64_t Findings::key_of(const SentRoute& sent, const verdict::Candidate& candidate) const noexcept {
    std::uint64_t key = mix(bgp::hash_prefix(sent.key, seed_),
                            std::uint64_t{sent.direction.serial} << 32U | sent.key.path_id);
    key = mix(key, static_cast<unsigned>(candidate.kind) << 8U | static_cast<unsigned>(candidate.attribute));
    for (Bytes octets = candidate.community ? candidate.community->octets() : Bytes{}; !octets.empty();
         octets = octets.subspan(4)) {
        key = mix(key, load_native<std::uint32_t>(octets.data()));
    }
    return candidate.rule != nullptr ? mix(key, IncidentKey::digest_of_rule(candidate.rule->name)) : key;
}

Findings::Ids Findings::link(const SentRoute& sent, const Outcome& outcome, bool revision) {
    Ids ids{last_id_};
    const std::uint64_t key = key_of(sent, outcome.candidate);
    if (const auto known = last_ids_.find(key); known != last_ids_.end()) {
        ids.revises = revision ? known->second : 0;
        known->second = ids.id;
    } else if (last_ids_.size() < most_linked_) {
        last_ids_.emplace(key, ids.id);
    }
    return ids;
}

void Findings::forget(const SentRoute& sent, const rib::Classification& classification) {
    if (!last_ids_.empty()) {
        for (const Outcome& outcome : classification.outcomes) {
            last_ids_.erase(key_of(sent, outcome.candidate));
        }
    }
}

std::optional<Severity> Findings::worst() const noexcept {
    for (const Severity severity : {Severity::error, Severity::warning, Severity::info}) {
        if (by_severity_[static_cast<std::size_t>(severity)] != 0) {
            return severity;
        }
    }
    return std::nullopt;
}

void Findings::describe(events::Status& status) const noexcept {
    status.findings_by_kind = by_last_kind_;
    status.verdicts_by_kind = by_any_kind_;
}

}  // namespace ectap::incident
