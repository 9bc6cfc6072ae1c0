#include "control/exception_counts.hpp"

#include "peering/sessions.hpp"
#include "rib/sent_route.hpp"

namespace ectap::control {

void ExceptionCounts::begin() {
    constexpr unsigned steps_in_a_second = 10;
    steps_to_rest_for_ -= std::min(steps_to_rest_for_, steps_in_a_second);
    const bool is_due = counted_ != policy_ || steps_to_rest_for_ == 0;
    if (counting_ != policy_ && is_due && policy_->has_exceptions()) {
        counting_ = policy_;
        cursor_ = 0;
        tallies_.assign(policy_->contents().exceptions.size(), {});
        step();
    }
}

bool ExceptionCounts::step() {
    constexpr std::int64_t entries_in_a_step = 32768;
    if (counting_ == nullptr) {
        return false;
    }
    ++steps_to_rest_for_;
    for (std::int64_t work = entries_in_a_step; work > 0 && cursor_ < routes_.blocks().end(); ++cursor_) {
        const rib::RouteId id{cursor_};
        work -= routes_.exists(id) ? read(id) : 1;
    }
    covering_.clear();
    if (cursor_ >= routes_.blocks().end()) {
        end_pass();
    }
    return true;
}

void ExceptionCounts::renew_all() {
    counting_ = counted_ = nullptr;
    begin();
    while (step()) {
    }
}

// The receivers of one classification fit the same exceptions, so the first stands for all.
std::int64_t ExceptionCounts::read(rib::RouteId id) {
    const std::vector<policy::Exception>& exceptions = counting_->contents().exceptions;
    std::int64_t work = 1;
    const auto [known, is_new] = covering_.try_emplace(routes_[id].classification);
    auto& tallies = known->second;
    if (is_new) {
        const rib::Classification& classification = routes_.classification(id);
        for (const rib::Outcome& outcome : classification.outcomes) {
            work += 4 + (outcome.excepted ? std::ssize(exceptions) : 0);
            const policy::Exception* exception =
                outcome.excepted && outcome.is_reported()
                    ? exception_for(*counting_, *routes_.receivers(id).front().direction, outcome,
                                    present_.time)
                    : nullptr;
            if (exception == nullptr) {
                continue;
            }
            Tally& tally = tallies_[static_cast<std::size_t>(exception - exceptions.data())];
            tally.members.insert(policy::MemberKey::of(outcome.verdict.responsible, outcome.verdict.kind,
                                                       classification.sender->address));
            if (std::ranges::find(tallies, &tally) == tallies.end()) {
                tallies.push_back(&tally);
            }
        }
    }
    for (Tally* tally : tallies) {
        tally->routes += rib::is_placeholder(routes_[id].key) ? 0 : routes_.receivers(id).size();
    }
    return work;
}

void ExceptionCounts::end_pass() {
    counted_ = std::exchange(counting_, nullptr);
    uses_.clear();
    for (const Tally& tally : std::exchange(tallies_, {})) {
        events::ExceptionUse& use =
            uses_.emplace_back(events::ExceptionUse{tally.routes, tally.members.size()});
        for (const policy::MemberKey& member : tally.members) {
            if (use.members.size() < events::ExceptionUse::most_listed) {
                use.members.push_back(peering::party_of({member.router}, member.asn, *counted_));
            }
        }
    }
}

void ExceptionCounts::describe(events::Status& status) const {
    if (counted_ == policy_) {
        status.exceptions = uses_;
    }
}

}  // namespace ectap::control
