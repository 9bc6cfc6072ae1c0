#include "analysis/classifier.hpp"

#include <algorithm>

namespace ectap::analysis {
namespace {

bool has_ground(const Classification& classification, Ground ground) noexcept {
    return std::ranges::any_of(classification.outcomes,
                               [ground](const Outcome& each) { return each.verdict.ground == ground; });
}

/// A store of schema 1 kept the type of a route's community, but neither its value nor the path.
const Outcome* earlier_outcome(const Classification& previous, const Candidate& candidate,
                               const SentRoute& sent) noexcept {
    if (!previous.frozen || sent.message == nullptr) {
        return previous.find(candidate);
    }
    const auto* alike = std::ranges::find_if(previous.outcomes, [&](const Outcome& each) {
        return each.candidate.kind == candidate.kind && each.candidate.type() == candidate.type() &&
               sent.attributes.path.holds(each.verdict.responsible);
    });
    return alike == previous.outcomes.end() ? nullptr : alike;
}

}  // namespace

const policy::Exception* exception_for(const Tables& tables, const Direction& direction,
                                       const Outcome& outcome) {
    if (!tables.policy->has_exceptions() || !outcome.verdict.is_finding()) {
        return nullptr;
    }
    const policy::Rule* rule = outcome.candidate.rule;
    return tables.policy->exception_for({.sender_ip = direction.key.sender.ip,
                                         .sender_asn = outcome.verdict.sender,
                                         .receiver_ip = direction.key.receiver.ip,
                                         .receiver_asn = direction.state->role.receiver,
                                         .kind = outcome.verdict.kind,
                                         .community = outcome.candidate.community,
                                         .rule = rule != nullptr ? std::string_view{rule->name} : "",
                                         .time = tables.clock.latest()});
}

const policy::Rule* rule_named(const policy::Policy& policy, std::string_view name) noexcept {
    const std::vector<policy::Rule>& rules = policy.contents().rules;
    const auto found = std::ranges::find(rules, name, &policy::Rule::name);
    return found == rules.end() ? nullptr : &*found;
}

CandidateList::Context Classifier::context_of(const SentRoute& sent) {
    return {.sender_ip = sent.direction.key.sender.ip,
            .sender_asn = session_asn(sent.direction),
            .crosses = sent.crossing() == policy::Crossing::yes,
            .family = sent.family(),
            .path = sent.attributes.path};
}

std::span<const Candidate> Classifier::candidates(const SentRoute& sent, const bgp::Update& update) {
    return candidates_.from_update(update, context_of(sent));
}

Verdict Classifier::verdict_on(const BoundaryCase& asked) {
    const Candidate& candidate = asked.candidate;
    if (!asked.sent.direction.state->role.on_lan ||
        (candidate.kind == Kind::rule && candidate.rule == nullptr)) {
        return {};
    }
    if (candidate.kind == Kind::crossing) {
        return boundary_verdict(tables_, asked);
    }
    const Asn sender = asked.frozen ? asked.previous->sender : asked.position.asn;
    // The dumper's import filter may have added what a table dump shows.
    return {candidate.kind, Ground::evident, !asked.sent.attributes.details.rib_entry, sender, sender};
}

// Times are rounded, so that the routes of a burst share their classification.
Instant Classifier::since(const Classification* previous) const noexcept {
    using Quarters = std::chrono::duration<std::int64_t, std::ratio<1, 4>>;
    using Tens = std::chrono::duration<std::int64_t, std::deca>;
    const Instant now = tables_.clock.now();
    if (has_ground(draft_, Ground::waiting)) {
        const auto waited = [previous](const Outcome& outcome) {
            const Outcome* earlier = previous->find(outcome.candidate);
            return outcome.verdict.ground != Ground::waiting ||
                   (earlier != nullptr && earlier->verdict.ground == Ground::waiting);
        };
        const bool goes_on = previous != nullptr && std::ranges::all_of(draft_.outcomes, waited);
        return goes_on ? previous->since : Instant{std::chrono::ceil<Quarters>(now)};
    }
    if (has_ground(draft_, Ground::added_by_server)) {
        return std::chrono::floor<Tens>(previous != nullptr ? previous->since : now);
    }
    return {};
}

ClassificationId Classifier::classify(const SentRoute& sent, std::span<const Candidate> candidates,
                                      const Classification* previous, Occasion occasion) {
    const bool being_read = occasion == Occasion::announced && sent.message != nullptr && !is_pin(sent.key);
    if (being_read && is_common_known(sent)) {
        return common_.classification;
    }
    const SenderPosition position = locate_sender(sent);
    const bool frozen = previous != nullptr && previous->frozen && occasion != Occasion::announced;
    draft_.sender = &sent.sender();
    draft_.audience = sent.direction.state->audience;
    draft_.first_as = sent.attributes.path.first();
    draft_.frozen = frozen || is_pin(sent.key);
    draft_.outcomes.resize(candidates.size());
    for (std::size_t index = 0; index < candidates.size(); ++index) {
        Outcome& outcome = draft_.outcomes[index];
        outcome.candidate = candidates[index];
        const Outcome* earlier =
            previous != nullptr ? earlier_outcome(*previous, outcome.candidate, sent) : nullptr;
        outcome.verdict =
            verdict_on({.sent = sent,
                        .position = position,
                        .candidate = outcome.candidate,
                        .occasion = occasion,
                        .previous = earlier != nullptr ? &earlier->verdict : nullptr,
                        .since = previous != nullptr ? previous->since : Instant{},
                        .frozen = frozen && earlier != nullptr && earlier->verdict.is_finding()});
        outcome.excepted = exception_for(tables_, sent.direction, outcome) != nullptr;
    }
    draft_.since = since(previous);
    const ClassificationId id = tables_.classifications.intern(draft_);
    if (being_read && all_evident(candidates)) {
        common_ = {sent.attributes.ticket, sent.family(), id};
    }
    return id;
}

bool Classifier::stands(ClassificationId id, const SentRoute& sent, std::span<const Candidate> candidates) {
    if (is_common_known(sent)) {
        return id == common_.classification;
    }
    const Classification& held = tables_.classifications[id];
    if (!all_evident(candidates) || held.frozen || held.first_as != sent.attributes.path.first() ||
        held.audience != sent.direction.state->audience || !held.has_candidates(candidates)) {
        return false;
    }
    const SenderPosition position = locate_sender(sent);
    for (const Outcome& outcome : held.outcomes) {
        const BoundaryCase asked{.sent = sent,
                                 .position = position,
                                 .candidate = outcome.candidate,
                                 .occasion = Occasion::announced};
        if (verdict_on(asked) != outcome.verdict ||
            outcome.excepted != (exception_for(tables_, sent.direction, outcome) != nullptr)) {
            return false;
        }
    }
    common_ = {sent.attributes.ticket, sent.family(), id};
    return true;
}

ClassificationId Classifier::reclassify(const SentRoute& sent, const Classification& previous,
                                        Occasion occasion) {
    earlier_.clear();
    for (const Outcome& outcome : previous.outcomes) {
        earlier_.push_back(outcome.candidate);
    }
    if (!previous.frozen || sent.attributes.details.has_path) {
        return classify(sent, candidates_.from_earlier(earlier_, context_of(sent)), &previous, occasion);
    }
    // Without the path a rule cannot be tried again, so one of the same name is taken to match still.
    for (Candidate& candidate : earlier_) {
        candidate.rule =
            candidate.rule != nullptr ? rule_named(*tables_.policy, candidate.rule->name) : nullptr;
    }
    return classify(sent, earlier_, &previous, occasion);
}

}  // namespace ectap::analysis
