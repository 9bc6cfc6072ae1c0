#include "control/reviewer.hpp"

namespace ectap::control {
namespace {

using peering::Direction;

/// After a source is seen late, the sender's next routes wait for theirs for this long.
constexpr Duration expect_late_sources_for = std::chrono::minutes{10};

std::int64_t work_of(const Classification& classification, std::size_t times) noexcept {
    return 4 * std::ssize(classification.outcomes) * static_cast<std::int64_t>(times);
}

}  // namespace

void Reviewer::run(std::int64_t& credit) {
    unchanged_ = {};
    while (credit > 0 && queue_.has_work(present_.now)) {
        const ReviewQueue::Step step = queue_.next(present_.now);
        credit -= routes_.exists(step.route) ? visit(step.route, *step.tasks) : 1;
    }
}

std::int64_t Reviewer::visit(RouteId id, const Tasks& tasks) {
    std::int64_t work = 1;
    const bool new_audience = check_receivers(id, work);
    for (const std::string& incident : tasks.closed) {
        if (routes_.exists(id) && reporter_.holds_open(routes_[id].classification, incident)) {
            work += remove_unconfirmed(id);
        }
    }
    if (!routes_.exists(id)) {
        return work;
    }
    if (new_audience || tasks.judge_all ||
        (tasks.judge_unproven && routes_.classification(id).lacks_source)) {
        work += review(id, RouteId::none, tasks.losses);
    }
    if (tasks.find_examples && reporter_.is_wanted(routes_[id].classification)) {
        reporter_.offer(routes_.as_sent(id, *routes_.receivers(id).front().direction),
                        routes_[id].classification);
        work += work_of(routes_.classification(id), 8);
    }
    if (tasks.offer_to_aggregates && routes_.classification(id).is_source) {
        for (const rib::Receiver& receiver : routes_.receivers(id)) {
            work += offer_to_aggregates(id, *receiver.direction);
        }
    }
    return work;
}

bool Reviewer::check_receivers(RouteId id, std::int64_t& work) {
    const rib::Route route = routes_[id];
    const std::tuple checked{route.receivers, route.classification, rib::table_of(route.key)};
    if (checked == unchanged_) {
        return false;
    }
    const Classification& classification = routes_.classification(id);
    const std::size_t size = routes_.receivers(id).size();
    work += static_cast<std::int64_t>(size / 4);
    ends_.clear();
    for (const rib::Receiver& receiver : routes_.receivers(id)) {
        sessions_.prepare(*receiver.direction);
        if (const peering::FamilyTable* table =
                rib::ended_table(*receiver.direction, receiver.epoch, route.key)) {
            ends_.push_back({receiver.direction, table->why, table->ended_at});
        }
    }
    if (!ends_.empty()) {
        changes_.remove(id, ends_);
        work += work_of(classification, ends_.size());
    }
    if (!routes_.exists(id)) {
        return false;
    }
    // The entry stays with those that have its audience, or else with the first and its like.
    const rib::Receivers receivers = routes_.receivers(id);
    const auto audience_of = [](const rib::Receiver& each) -> const peering::Audience& {
        return each.direction->state->audience;
    };
    const bool changed =
        std::ranges::find(receivers, classification.audience, audience_of) == receivers.end();
    const peering::Audience& staying = changed ? audience_of(receivers.front()) : classification.audience;
    for (const rib::Receiver& receiver : receivers) {
        if (Direction& direction = *receiver.direction; direction.state->audience != staying) {
            rib::Entries entries;
            routes_.of_prefix(route.key, entries);
            const ClassificationId next =
                changes_.intern(classify(id, direction, entries, RouteId::none, {}).draft, policy_);
            queue_.request(changes_.revise(id, direction, next, entries, present_.now));
            work += work_of(classification, 2) + static_cast<std::int64_t>(size / 256);
        }
    }
    unchanged_ = routes_[id].receivers == route.receivers && !changed ? checked : unchanged_;
    return changed;
}

std::int64_t Reviewer::remove_unconfirmed(RouteId id) {
    const rib::Receivers receivers = routes_.receivers(id);
    const std::int64_t work = work_of(routes_.classification(id), receivers.size());
    for (const auto& [direction, epoch] : receivers) {
        if (!direction->confirms(epoch)) {
            // It may yet turn out to have missed nothing, and would then pass for free of this route.
            if (epoch >= direction->state->sight.unbroken_since()) {
                sessions_.note_unremembered(*direction);
            }
            changes_.remove(id, {direction, events::resolution::closed, present_.now});
        }
    }
    return work;
}

Classifier::Result Reviewer::classify(RouteId id, Direction& direction, const rib::Entries& entries,
                                      RouteId more_specific, std::span<const Tasks::Loss> losses) {
    const SentRoute sent = routes_.as_sent(id, direction);
    const Classification* const before = &routes_.classification(id);
    earlier_.clear();
    for (const rib::Outcome& outcome : before->outcomes) {
        earlier_.push_back(outcome.candidate);
    }
    // The policy may have changed, and with it the candidates.
    const verdict::Announcement route = sent.announcement();
    classifier_.begin(sent, route,
                      candidates_.from_earlier(earlier_, {direction.key.sender.ip, sent.family(), route}));
    return classifier_.classify(sent, {.entries = entries,
                                       .earlier = {&before, 1},
                                       .may_wait = !input_ended_,
                                       .expects_source = queue_.has_offers(),
                                       .more_specific = more_specific,
                                       .losses = losses});
}

std::int64_t Reviewer::review(RouteId id, RouteId more_specific, std::span<const Tasks::Loss> losses) {
    rib::Entries entries;
    routes_.of_prefix(routes_[id].key, entries);
    const Classification& before = routes_.classification(id);
    Direction& direction = *routes_.receivers(id).front().direction;
    const Classifier::Result result = classify(id, direction, entries, more_specific, losses);
    const std::int64_t work = work_of(before, 1 + entries.size() / 16);
    if (result.draft == before) {
        follow_up(id, direction, {}, result.retry);
        return work;
    }
    changes_.revise(id, entries, present_.now, [&] {
        return changes_.intern(before.shows_habits
                                   ? classify(id, direction, entries, more_specific, losses).draft
                                   : result.draft,
                               policy_);
    });
    const Classification& after = routes_.classification(id);
    if (before.lacks_source && !after.lacks_source && more_specific == RouteId::none) {
        routers_.habits_of(*after.sender).sources_lag_until = present_.now + expect_late_sources_for;
    }
    for (const rib::Receiver& receiver : routes_.receivers(id)) {
        follow_up(id, *receiver.direction, entries, result.retry);
    }
    return work + work_of(after, 2 * routes_.receivers(id).size());
}

bool Reviewer::follow_up(RouteId id, const Direction& direction, const rib::Entries& entries,
                         std::optional<Instant> retry) {
    const Classification& classification = routes_.classification(id);
    if (classification.lacks_source) {
        if (!queue_.has_room_to_wait()) [[unlikely]] {
            counters_.add(Count::evidence_limits);
        } else if (retry) {
            queue_.request_at(id, *retry);
        }
        const bool may_aggregate =
            routes_[id].attributes->details().aggregator_at != verdict::RouteDetails::nowhere;
        if (may_aggregate &&
            routes_.as_sent(id, *routes_.receivers(id).front().direction).announcement().is_aggregate()) {
            aggregates_.note_aggregate(*classification.sender, routes_[id].key.length());
            if (classification.waits && queue_.has_offers()) {
                queue_.request_after_offers(id);
            }
        }
        if (classification.waits) {
            queue_.request_at(id, classification.wait_ends);
        }
    }
    const bool offered = classification.is_source && !entries.empty() && offer(id, direction, entries);
    return offered || classification.lacks_source;
}

void Reviewer::note_sent_again(RouteId id, Instant time) {
    if (rib::RouteAttributes attributes = routes_[id].attributes->view();
        attributes.sent < floor<rib::TimeUnit>(time)) {
        attributes.sent = time;
        routes_.set_attributes(id, attributes);
        queue_.request(id);
    }
}

void Reviewer::note_receiver(RouteId id, const Direction& direction, const rib::Entries& entries) {
    const auto came_by_the_receiver = [&](RouteId each) {
        return routes_.classification(each).is_source &&
               routes_[each].attributes->path().holds(direction.state->role.receiver);
    };
    if (std::ranges::none_of(entries, came_by_the_receiver)) {
        return;
    }
    for (const RouteId other : entries) {
        const Classification& classification = routes_.classification(other);
        if (other != id && classification.sender == direction.sender && classification.lacks_source &&
            routes_[other].attributes->path() == routes_[id].attributes->path()) {
            queue_.request(other);
        }
    }
}

bool Reviewer::would_prove(RouteId source, RouteId id, const rib::Entries& entries) const {
    const SentRoute sent = routes_.as_sent(id, *routes_.receivers(id).front().direction);
    const verdict::Announcement route = sent.announcement();
    return std::ranges::any_of(routes_.classification(id).outcomes, [&](const rib::Outcome& outcome) {
        return outcome.candidate.kind == policy::Kind::crossing && !outcome.proof.has_source() &&
               sources_.find({sent, route, entries, *policy_}, outcome.candidate, {&source, 1}).direction !=
                   nullptr;
    });
}

bool Reviewer::offer(RouteId source, const Direction& direction, const rib::Entries& entries) {
    bool any = false;
    for (const RouteId id : entries) {
        const Classification& onward = routes_.classification(id);
        if (onward.lacks_source && id != source && onward.sender->is_in_as_of(*direction.receiver)) {
            any = true;
            if (would_prove(source, id, entries)) {
                queue_.request(id);
            }
        }
    }
    return (aggregates_.any() && offer_to_aggregates(source, direction) > 1) || any;
}

std::int64_t Reviewer::offer_to_aggregates(RouteId source, const Direction& direction) {
    constexpr std::int64_t most_work = 4096;
    const bgp::RouteKey key = routes_[source].key;
    std::int64_t work = 1;
    rib::Entries entries;
    routers_.for_each_in_as_of(*direction.receiver, [&](const Router& router) {
        const rib::Aggregates::Lengths* lengths = aggregates_.lengths_of(router);
        work += lengths != nullptr ? 1 : 0;
        for (unsigned length = 0; lengths != nullptr && length < key.length() && work < most_work; ++length) {
            (*lengths)[length] ? routes_.of_prefix(rib::Aggregates::covering(key, length), entries)
                               : entries.clear();
            std::ranges::sort(entries);
            for (const RouteId id : entries) {
                const Classification& onward = routes_.classification(id);
                if (onward.sender == &router && onward.lacks_source) {
                    work += would_prove(source, id, entries) ? review(id, source, {}) : work_of(onward, 1);
                }
            }
        }
    });
    counters_.add(Count::evidence_limits, work >= most_work ? 1 : 0);
    return work;
}

bool Reviewer::seek_more_specifics(Router& sender) {
    bool any = false;
    routers_.for_each_in_as_of(sender, [&](const Router& receiver) {
        aggregates_.for_each_sender_to(receiver, [&](const Router& neighbour) {
            queue_.request(neighbour, {.offer_to_aggregates = true});
            any = true;
        });
    });
    return any;
}

}  // namespace ectap::control
