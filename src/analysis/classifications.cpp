#include "analysis/classifications.hpp"

#include <algorithm>

namespace ectap::analysis {
namespace {

std::size_t bytes_of(const Classification& classification) noexcept {
    return sizeof classification + classification.outcomes.size() * (sizeof(Outcome) + sizeof(FindingGroup));
}

bool could_improve(Ground ground) noexcept {
    return ground != Ground::evident && ground != Ground::originated && ground != Ground::attached &&
           ground != Ground::observed && ground != Ground::relayed;
}

}  // namespace

const Outcome* Classification::find(const Candidate& candidate) const noexcept {
    const auto* outcome = std::partition_point(outcomes.begin(), outcomes.end(), [&](const Outcome& each) {
        return each.candidate.order() < candidate.order();
    });
    for (; outcome != outcomes.end() && outcome->candidate.order() == candidate.order(); ++outcome) {
        if (outcome->candidate.same_subject(candidate)) {
            return outcome;
        }
    }
    return nullptr;
}

bool Classification::has_candidates(std::span<const Candidate> candidates) const noexcept {
    return std::ranges::equal(outcomes, candidates, {}, &Outcome::candidate);
}

std::uint64_t Classifications::hash_of(const Classification& classification) const noexcept {
    const policy::PeeringRole& role = classification.audience.role;
    std::uint64_t hash = mix(classification.sender->serial ^ seed_, number(classification.first_as) + seed_);
    const auto add = [&hash](auto one, auto other) {
        hash = mix(hash ^ static_cast<std::uint64_t>(one), static_cast<std::uint64_t>(other));
    };
    add(classification.audience.exceptions + number(role.sender),
        classification.since.time_since_epoch().count());
    add(role.sender_basis, (role.type == policy::SessionType::external ? 1U : 0U) |
                               (classification.frozen ? 2U : 0U) | (role.on_lan ? 4U : 0U));
    for (const Outcome& outcome : classification.outcomes) {
        const Candidate& candidate = outcome.candidate;
        const Verdict& verdict = outcome.verdict;
        if (candidate.community) {
            const Bytes octets = candidate.community->octets();
            add(load_native<std::uint64_t>(octets.data()),
                load_native<std::uint64_t>(octets.last(8).data()) ^ seed_);
            add(load_native<std::uint32_t>(&octets[octets.size() / 2 - 2]),
                reinterpret_cast<std::uintptr_t>(candidate.rule));
        }
        add(std::uint64_t{number(verdict.responsible)} << 32U | unsigned{candidate.length} << 16U |
                static_cast<unsigned>(candidate.kind) << 8U | static_cast<unsigned>(verdict.ground) << 1U |
                (outcome.excepted ? 1U : 0U),
            verdict.source ? absl::Hash<DirectionKey>{}(verdict.source->direction) : 0);
    }
    return hash;
}

ClassificationId Classifications::intern(const Classification& draft) {
    if (last_ != ClassificationId::none && table_[last_] == draft) {
        return last_;
    }
    const auto [id, is_new] = table_.intern(draft, hash_of(draft));
    if (is_new) {
        complete(table_[id]);
    }
    return last_ = id;
}

void Classifications::complete(Classification& added) {
    added.importance = Importance::no_incident;
    added.waiting = added.improvable = added.proves = false;
    bool treated_as_withdrawn = false;
    absl::flat_hash_set<const FindingGroup*> held;
    for (Outcome& outcome : added.outcomes) {
        const Candidate& candidate = outcome.candidate;
        const Verdict& verdict = outcome.verdict;
        const bool boundary = candidate.kind == Kind::crossing;
        const Severity severity = severity_of(verdict.kind, candidate.rule);
        treated_as_withdrawn = treated_as_withdrawn || candidate.kind == Kind::malformed_attribute;
        added.waiting = added.waiting || verdict.ground == Ground::waiting;
        added.improvable = added.improvable || (boundary && !added.frozen && could_improve(verdict.ground));
        added.proves = added.proves ||
                       (boundary && !added.frozen && !treated_as_withdrawn && verdict.ground != Ground::none);
        if (verdict.ground != Ground::none && !outcome.excepted) {
            added.importance =
                std::max(added.importance, static_cast<Importance>(static_cast<unsigned>(severity) + 1));
        }
        outcome.group = nullptr;
        if (verdict.is_finding()) {
            outcome.group = &incidents_.acquire(
                {added.sender->address, verdict.responsible, verdict.kind,
                 candidate.type().value_or(community::TypeCode{}),
                 IncidentKey::digest_of_rule(candidate.rule != nullptr ? candidate.rule->name : "")},
                severity);
        }
        outcome.holds = outcome.group != nullptr && !outcome.excepted && held.insert(outcome.group).second;
    }
    bytes_ += bytes_of(added);
    list_sender(added);
}

void Classifications::collect() {
    table_.collect([this](const Classification& removed) {
        for (const Outcome& outcome : removed.outcomes) {
            if (outcome.group != nullptr) {
                incidents_.release(*outcome.group);
            }
        }
        bytes_ -= bytes_of(removed);
        unlist_sender(removed);
        last_ = ClassificationId::none;
    });
}

void Classifications::list_sender(const Classification& added) {
    if (!added.proves) {
        return;
    }
    auto& senders = senders_[added.first_as];
    auto* sender = std::ranges::find(senders, added.sender, &Sender::router);
    ++(sender == senders.end() ? senders.emplace_back(Sender{added.sender}) : *sender).classifications;
}

void Classifications::unlist_sender(const Classification& removed) {
    if (!removed.proves) {
        return;
    }
    auto& senders = senders_.at(removed.first_as);
    if (auto* sender = std::ranges::find(senders, removed.sender, &Sender::router);
        --sender->classifications == 0) {
        senders.erase(sender);
    }
    if (senders.empty()) {
        senders_.erase(removed.first_as);
    }
}

std::span<const Classifications::Sender> Classifications::senders_of(Asn first_as) const noexcept {
    const auto found = senders_.find(first_as);
    if (found == senders_.end()) {
        return {};
    }
    return {found->second.data(), std::min(found->second.size(), most_senders)};
}

}  // namespace ectap::analysis
