#include "analysis/route_tracker.hpp"

#include <algorithm>

namespace ectap::analysis {
namespace {

/// After a source is seen late, the sender's next routes wait for theirs for this long.
constexpr Duration expect_late_sources_for = std::chrono::minutes{10};

bool became_leak(const Classification& before, const Classification& after) noexcept {
    return std::ranges::any_of(after.outcomes, [&before](const Outcome& outcome) {
        const Outcome* earlier =
            outcome.verdict.ground == Ground::observed ? before.find(outcome.candidate) : nullptr;
        return earlier != nullptr && earlier->verdict.kind == Kind::crossing;
    });
}

}  // namespace

void RouteTracker::announce(const SentRoute& sent, std::span<const Candidate> candidates) {
    Routes& routes = tables_.routes;
    if (is_pin(sent.key)) [[unlikely]] {
        announce_unremembered(
            sent,
            tables_.classifications[classifier_.classify(sent, candidates, nullptr, Occasion::announced)]);
        return;
    }
    const EntryFinder::Entries entries = finder_.look_up(sent, candidates);
    const bool repeated = entries.held != RouteId::none && entries.held == entries.same_path;
    const bool shares = entries.alike != RouteId::none && !repeated;
    const ClassificationId next =
        shares ? routes[entries.alike].classification
               : classifier_.classify(
                     sent, candidates,
                     entries.same_path != RouteId::none ? &classification_of(entries.same_path) : nullptr,
                     Occasion::announced);
    const Classification& classification = tables_.classifications[next];
    if (repeated && routes[entries.held].classification == next &&
        routes[entries.held].attributes->same_as(sent.attributes)) {
        end_wait_early(entries.held, sent.direction);
        routes.set_receiver(entries.held, sent.direction, sent.direction.state->epoch);
        reporter_.report(sent, classification, Reporter::Hold::route);
        holds_.review_onward(sent);
        return;
    }
    if (entries.held != RouteId::none) {
        const bool revised = repeated && classification_of(entries.held).has_candidates(candidates);
        const std::string_view why = revised ? resolution::revised : resolution::replaced;
        if (entries.count == 1 && routes.receivers(entries.held).size() == 1 && !classification.waiting &&
            bgp::is_unicast(sent.family()) && !routes.full()) {
            replace_in_place(entries.held, sent, next, why);
            return;
        }
        leave(entries.held, sent.direction, why, &classification);
    }
    RouteId id = shares ? entries.alike : entries.count == 0 ? RouteId::none : finder_.find(sent, next);
    if (id == RouteId::none || routes.out_of_bytes()) {
        if (entries.count >= Routes::most_for_a_prefix || !make_room(classification.importance))
            [[unlikely]] {
            announce_unremembered(sent, classification);
            return;
        }
        id = add_entry(sent, next);
    }
    join(id, sent);
}

// The route lets go of its incidents and takes hold of the same ones, so neither step is needed.
bool RouteTracker::renew(const SentRoute& sent, std::span<const Candidate> candidates) {
    Routes& routes = tables_.routes;
    RouteId id = RouteId::none;
    std::size_t entries = 0;
    routes.for_each_of_prefix(sent.sender(), sent.key, [&](RouteId each, const Route&) {
        id = each;
        ++entries;
    });
    if (entries != 1 || routes[id].key.path_id != sent.key.path_id) {
        return false;
    }
    const Route& route = routes[id];
    const std::span<const Receiver> receivers = routes.receivers(id);
    if (receivers.size() != 1 || receivers.front().direction != &sent.direction ||
        receivers.front().epoch != sent.direction.state->epoch ||
        !classifier_.stands(route.classification, sent, candidates)) {
        return false;
    }
    const Classification& classification = classification_of(id);
    if (route.attributes->path() == sent.attributes.path) {
        if (!route.attributes->same_as(sent.attributes)) {
            return false;
        }
        reporter_.report(sent, classification, Reporter::Hold::route);
        holds_.review_onward(sent);
        return true;
    }
    if (routes.full()) {
        return false;
    }
    persistence_.route_released(sent);
    routes.set_attributes(id, sent.attributes);
    reporter_.report(sent, classification, Reporter::Hold::route);
    persistence_.route_held(sent, classification);
    return true;
}

// Most of a session's UPDATEs give a known prefix another path. Erasing the entry and adding one has the same
// effect, but also changes the index, the prefix counts and the receivers, each twice.
void RouteTracker::replace_in_place(RouteId id, const SentRoute& sent, ClassificationId classification,
                                    std::string_view why) {
    let_go(id, sent.direction, why, &tables_.classifications[classification]);
    tables_.routes.set_attributes(id, sent.attributes);
    if (tables_.routes[id].classification != classification) {
        tables_.routes.set_classification(id, classification);
    }
    join(id, sent);
}

RouteId RouteTracker::add_entry(const SentRoute& sent, ClassificationId classification) {
    const RouteId id = tables_.routes.add(sent, classification);
    if (const Classification& added = tables_.classifications[classification]; added.waiting) [[unlikely]] {
        tables_.reviews.wait(id, added.since);
    }
    return id;
}

void RouteTracker::join(RouteId id, const SentRoute& sent) {
    const Classification& classification = classification_of(id);
    tables_.routes.set_receiver(id, sent.direction, sent.direction.state->epoch);
    holds_.take(sent, classification);
    reporter_.report(sent, classification, Reporter::Hold::route);
    persistence_.route_held(sent, classification);
    if (classification.proves) {
        holds_.review_onward(sent);
    }
}

void RouteTracker::let_go(RouteId id, Direction& direction, std::string_view why,
                          const Classification* next) {
    end_wait_early(id, direction);
    const SentRoute sent = tables_.routes.as_sent(id, direction);
    holds_.let_go(sent, classification_of(id), why, next);
    reporter_.findings().forget(sent, classification_of(id));
    persistence_.route_released(sent);
}

void RouteTracker::leave(RouteId id, Direction& direction, std::string_view why, const Classification* next) {
    let_go(id, direction, why, next);
    tables_.routes.remove_receiver(id, direction);
}

// The announcement that waited must still be reported. It is too short-lived for an incident.
void RouteTracker::end_wait_early(RouteId id, Direction& direction) {
    const Classification& waiting = classification_of(id);
    if (!waiting.waiting) [[likely]] {
        return;
    }
    const SentRoute sent = tables_.routes.as_sent(id, direction);
    const Classification& ended =
        tables_.classifications[classifier_.reclassify(sent, waiting, Occasion::cut_short)];
    reporter_.report_after_wait(sent, waiting, ended);
}

void RouteTracker::withdraw(Direction& direction, const bgp::RouteKey& key, std::string_view why) {
    if (const RouteId id = direction.has_routes() ? tables_.routes.find(direction, key) : RouteId::none;
        id != RouteId::none) {
        leave(id, direction, why, nullptr);
    }
}

void RouteTracker::remove(RouteId id, Direction& direction, std::string_view why) {
    leave(id, direction, why, nullptr);
}

void RouteTracker::revise(const SentRoute& sent, Epoch epoch, const Classification& before,
                          const Classification& after) {
    holds_.let_go(sent, before, resolution::revised, &after);
    holds_.take(sent, after);
    reporter_.report_changes(sent, before, after, epoch != Epoch::restored && !is_pin(sent.key));
    persistence_.route_released(sent);
    persistence_.route_held(sent, after);
    if (after.proves) {
        holds_.review_onward(sent);
    }
}

void RouteTracker::review(RouteId id, Occasion occasion) {
    Routes& routes = tables_.routes;
    const Classification& before = classification_of(id);
    const std::span<const Receiver> receivers = routes.receivers(id);
    const SentRoute first = routes.as_sent(id, *receivers.front().direction);
    const ClassificationId next = classifier_.reclassify(first, before, occasion);
    if (next == routes[id].classification) {
        if (Reporter::is_wanted(before)) {
            reporter_.offer(first, before);
        }
        return;
    }
    const Classification& after = tables_.classifications[next];
    if (became_leak(before, after)) {
        before.sender->sent->early_until = tables_.clock.now() + expect_late_sources_for;
    }
    routes.set_classification(id, next);
    for (const Receiver& receiver : receivers) {
        revise(routes.as_sent(id, *receiver.direction), receiver.epoch, before, after);
    }
}

void RouteTracker::review(RouteId id, Direction& direction) {
    Routes& routes = tables_.routes;
    const Classification& before = classification_of(id);
    const SentRoute sent = routes.as_sent(id, direction);
    const Epoch epoch = routes.receiver_sets().find(routes[id].receivers, direction)->epoch;
    const ClassificationId next = classifier_.reclassify(sent, before, Occasion::reviewed);
    if (next == routes[id].classification) {
        return;
    }
    RouteId target = finder_.find(sent, next);
    if (target == RouteId::none && routes.receivers(id).size() == 1) {
        routes.set_classification(id, next);
        revise(sent, epoch, before, tables_.classifications[next]);
        return;
    }
    // A verdict that has been given is not dropped for want of room, so this may pass the limit.
    target = target != RouteId::none ? target : add_entry(sent, next);
    routes.set_receiver(target, direction, epoch);
    routes.remove_receiver(id, direction);
    revise(routes.as_sent(target, direction), epoch, before, tables_.classifications[next]);
}

void RouteTracker::restore(const SentRoute& sent, ClassificationId classification) {
    if (tables_.routes.find(sent.direction, sent.key) != RouteId::none) {
        return;
    }
    const RouteId known = finder_.find(sent, classification);
    tables_.routes.set_receiver(known != RouteId::none ? known : add_entry(sent, classification),
                                sent.direction, Epoch::restored);
    holds_.take(sent, tables_.classifications[classification]);
}

bool RouteTracker::make_room(Importance importance) {
    // What an entry frees besides itself shows only after the record, so one is all that can be asked for.
    if (!tables_.routes.full()) [[likely]] {
        return true;
    }
    const RouteId id = tables_.routes.less_important_than(importance);
    if (id == RouteId::none) {
        return false;
    }
    const Classification& classification = classification_of(id);
    for (const Receiver& receiver : tables_.routes.receivers(id)) {
        tables_.counters.add(Count::unremembered_routes);
        receiver.direction->state->forgetful = true;
        if (const auto added = pin(tables_.routes.as_sent(id, *receiver.direction), classification)) {
            persistence_.route_held(*added, classification);
        }
        leave(id, *receiver.direction, resolution::displaced, nullptr);
    }
    return true;
}

void RouteTracker::announce_unremembered(const SentRoute& sent, const Classification& classification) {
    if (!is_pin(sent.key)) {
        tables_.counters.add(Count::unremembered_routes);
        sent.direction.state->forgetful = true;
    }
    // What is not remembered cannot wait.
    const Classification& decided =
        classification.waiting
            ? tables_.classifications[classifier_.reclassify(sent, classification, Occasion::cut_short)]
            : classification;
    const std::optional<SentRoute> added = pin(sent, decided);
    reporter_.report(sent, decided, Reporter::Hold::pin);
    if (added) {
        persistence_.route_held(*added, decided);
    }
}

std::optional<SentRoute> RouteTracker::pin(const SentRoute& sent, const Classification& classification) {
    std::uint64_t digest = 0;
    for (const Outcome& outcome : classification.outcomes) {
        digest += outcome.holds ? outcome.group->key.digest() : 0;
    }
    const SentRoute pin{sent.direction, pin_key(digest, sent.family()), sent.attributes};
    if (digest == 0 || tables_.routes.out_of_pins() ||
        tables_.routes.find(sent.direction, pin.key) != RouteId::none) {
        return std::nullopt;
    }
    Classification frozen = classification;
    frozen.frozen = true;
    frozen.since = {};
    for (Outcome& outcome : frozen.outcomes) {
        outcome.verdict = outcome.verdict.is_finding() ? outcome.verdict : Verdict{};
    }
    const ClassificationId id = tables_.classifications.intern(frozen);
    const RouteId known = finder_.find(pin, id);
    tables_.routes.set_receiver(known != RouteId::none ? known : add_entry(pin, id), sent.direction,
                                sent.direction.state->epoch);
    holds_.take(pin, tables_.classifications[id]);
    return pin;
}

}  // namespace ectap::analysis
