#include "rib/classifications.hpp"

#include <algorithm>

namespace ectap::rib {
namespace {

std::size_t bytes_of(const Classification& classification) noexcept {
    constexpr std::size_t for_its_incident = 256;
    return sizeof classification + classification.outcomes.size() * (sizeof(Outcome) + for_its_incident);
}

void sum_up(Classification& added) noexcept {
    bool treated_as_withdrawn = false;
    for (const Outcome& outcome : added.outcomes) {
        const bool boundary = outcome.candidate.kind == Kind::crossing;
        treated_as_withdrawn |= outcome.candidate.kind == Kind::malformed_attribute;
        added.waits |= outcome.waits;
        added.shows_habits |= outcome.shows_leak() || outcome.shows_attaching();
        added.crosses |= boundary;
        added.lacks_source |= boundary && !outcome.proof.has_source();
        added.is_source |= boundary && !treated_as_withdrawn && outcome.verdict.is_finding();
        if (outcome.verdict.is_finding() && !outcome.excepted) {
            const auto severity =
                static_cast<unsigned>(verdict::severity_of(outcome.verdict.kind, outcome.candidate.rule));
            added.importance = std::max(added.importance, static_cast<Importance>(severity + 1));
        }
    }
}

}  // namespace

const Outcome* Classification::find(const Candidate& candidate) const noexcept {
    if (outcomes.size() == 1) [[likely]] {
        return outcomes.front().candidate.same_subject(candidate) ? outcomes.data() : nullptr;
    }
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

std::uint64_t Classifications::hash_of(const Classification& classification) const noexcept {
    const policy::PeeringRole& role = classification.audience.role;
    std::uint64_t hash = mix(classification.sender->serial ^ seed_, seed_);
    const auto add = [&hash](auto one, auto other) {
        hash = mix(hash ^ static_cast<std::uint64_t>(one), static_cast<std::uint64_t>(other));
    };
    add(classification.audience.exceptions + number(role.sender),
        classification.wait_ends.time_since_epoch().count());
    add(role.sender_basis, (role.type == policy::SessionType::external ? 1U : 0U) | (role.on_lan ? 2U : 0U));
    for (const auto& [candidate, proof, verdict, excepted, waits] : classification.outcomes) {
        if (candidate.community) {
            const Bytes octets = candidate.community->octets();
            add(load_native<std::uint64_t>(octets.data()),
                load_native<std::uint64_t>(octets.last(8).data()) ^ seed_);
            add(load_native<std::uint32_t>(&octets[octets.size() / 2 - 2]),
                reinterpret_cast<std::uintptr_t>(candidate.rule));
        }
        add(std::uint64_t{number(verdict.responsible)} << 32U | unsigned{candidate.length} << 16U |
                static_cast<unsigned>(candidate.kind) << 8U | static_cast<unsigned>(verdict.reason),
            static_cast<unsigned>(proof.type) << 8U | static_cast<unsigned>(verdict.cause) << 3U |
                (verdict.certain ? 4U : 0U) | (waits ? 2U : 0U) | (excepted ? 1U : 0U));
        if (proof.has_source()) {
            add(absl::Hash<DirectionKey>{}(proof.source.direction),
                proof.more_specific.high + proof.more_specific.low);
        }
    }
    return hash;
}

std::pair<ClassificationId, bool> Classifications::intern(
    const Classification& draft, const std::shared_ptr<const policy::Policy>& policy) {
    if (last_ != ClassificationId::none && table_[last_] == draft) {
        return {last_, false};
    }
    const auto [id, is_new] = table_.intern(draft, hash_of(draft));
    if (is_new) {
        table_[id].policy = policy;
        sum_up(table_[id]);
        bytes_ += bytes_of(draft);
    }
    return {last_ = id, is_new};
}

void Classifications::collect(absl::FunctionRef<void(ClassificationId)> on_removed) {
    table_.collect([&](ClassificationId id) {
        assert(bytes_ >= bytes_of(table_[id]));
        bytes_ -= bytes_of(table_[id]);
        last_ = ClassificationId::none;
        on_removed(id);
    });
}

const policy::Exception* exception_for(const policy::Policy& policy, const peering::Direction& direction,
                                       const Outcome& outcome, Time time) {
    if (!policy.has_exceptions() || !outcome.verdict.is_finding()) {
        return nullptr;
    }
    const policy::Rule* rule = outcome.candidate.rule;
    const auto type = outcome.candidate.type();
    return policy.exception_for({.sender_ip = direction.key.sender.ip,
                                 .sender_asn = outcome.verdict.sender,
                                 .receiver_ip = direction.key.receiver.ip,
                                 .receiver_asn = direction.state->role.receiver,
                                 .kind = outcome.verdict.kind,
                                 .community = outcome.candidate.community,
                                 .rule = rule != nullptr ? std::string_view{rule->name} : "",
                                 .time = time,
                                 .attribute = type ? std::optional{type->attribute} : std::nullopt});
}

}  // namespace ectap::rib
