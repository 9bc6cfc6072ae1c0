#include "control/route_tracker.hpp"

#include <algorithm>

namespace ectap::control {
namespace {

/// Whether two entries of different prefixes are the same evidence on a route that leaves now.
bool stands_like(const rib::Route& one, const rib::Route& other, Instant now) {
    return one.classification == other.classification && one.receivers == other.receivers &&
           one.key.path_id == other.key.path_id &&
           (one.attributes == other.attributes ||
            (std::max(one.attributes->sent(), other.attributes->sent()) <= now &&
             one.attributes->same_as(other.attributes->view())));
}

}  // namespace

void RouteTracker::begin_list(const SentRoute& sent, const verdict::Announcement& route,
                              std::span<const Candidate> candidates) {
    candidates_ = candidates;
    classifier_.begin(sent, route, candidates);
    seeks_more_specifics_ = route.is_aggregate() &&
                            std::ranges::count(candidates, policy::Kind::crossing, &Candidate::kind) != 0 &&
                            reviewer_.seek_more_specifics(sent.sender());
}

inline RouteTracker::Own RouteTracker::find_own(const SentRoute& sent) const {
    Own own;
    for (const RouteId id : entries_) {
        const rib::Route& route = routes_[id];
        const Classification& classification = routes_.classification(id);
        own.count += classification.sender == &sent.sender() ? 1U : 0U;
        if (classification.sender != &sent.sender() || route.key.path_id != sent.key.path_id) {
            continue;
        }
        const bool is_held = routes_.receivers(id).find(sent.direction).has_value();
        own.held = is_held ? id : own.held;
        if (route.attributes->details().has_path && route.attributes->path() != sent.attributes.path) {
            continue;
        }
        const bool is_same = route.attributes->details().next_hop == sent.attributes.details.next_hop &&
                             classification.has_candidates(candidates_);
        if (is_same) {
            own.same_route.push_back(id);
        }
        if (is_same || is_held) {
            own.earlier.push_back(&classification);
        }
    }
    return own;
}

inline RouteId RouteTracker::find_alike(const SentRoute& sent, const Own& own, bool same_digest) const {
    // The direction's own entry goes first, and then one that has no digest to lose.
    const auto rank = [&](RouteId id) {
        return std::tuple{id != own.held, routes_[id].attributes->digest() != rib::AttributeDigest::none, id};
    };
    RouteId alike = RouteId::none;
    for (const RouteId id : own.same_route) {
        const rib::SharedAttributes& attributes = *routes_[id].attributes;
        if (routes_[id].classification == last_ && attributes.details() == sent.attributes.details &&
            (!same_digest || attributes.digest() == sent.attributes.digest) &&
            (alike == RouteId::none || rank(id) < rank(alike))) {
            alike = id;
        }
    }
    return alike;
}

inline bool RouteTracker::extend_run(const SentRoute& sent) {
    // The entries were mostly made in the order of the list.
    RouteId own{static_cast<std::uint32_t>(run_.joined) + 1};
    if (!run_.in_order || !routes_.exists(own) || routes_[own].key != sent.key) {
        own = routes_.first_of(sent.key);
    }
    for (std::size_t left = run_.ring.size(); own != RouteId::none && routes_[own].classification != last_;) {
        own = --left != 0 ? routes_.next_of(own) : RouteId::none;
    }
    if (own == RouteId::none || routes_[own].key.path_id != sent.key.path_id ||
        sent.key.path_id != run_.ring.front().key.path_id) {
        return false;
    }
    // Who else has the route makes no difference, unless its sender prepends (rule 4).
    const rib::Route& joined = routes_[own];
    const rib::Route& first = run_.ring.front();
    if ((joined.attributes != first.attributes && !joined.attributes->same_as(sent.attributes)) ||
        (joined.receivers != first.receivers && routes_.receivers(own).find(sent.direction))) {
        return false;
    }
    RouteId id = routes_.next_of(own);
    for (const rib::Route& was : std::span{run_.ring}.subspan(1)) {
        if (id == own || !stands_like(routes_[id], was, sent.attributes.sent)) {
            return false;
        }
        id = routes_.next_of(id);
    }
    if (id != own || routes_.out_of_bytes()) {
        return false;
    }
    run_.in_order = static_cast<std::uint32_t>(own) == static_cast<std::uint32_t>(run_.joined) + 1;
    changes_.join(run_.joined = own, sent);
    ++run_.uncounted;
    return true;
}

void RouteTracker::count_run(const SentRoute& latest) {
    changes_.hold(latest, last_, run_.uncounted);
    reporter_.report(latest, last_, true, std::exchange(run_.uncounted, 0));
}

void RouteTracker::end_list(peering::Direction& direction) {
    if (run_.uncounted != 0) {
        count_run(routes_.as_sent(run_.joined, direction));
    }
    run_.ring.clear();
}

void RouteTracker::announce(const SentRoute& sent) {
    if (run_.ring.empty() || !extend_run(sent)) {
        end_list(sent.direction);
        judge_and_enter(sent);
    } else if (reporter_.tells_each_finding()) {
        count_run(sent);
    }
}

void RouteTracker::judge_and_enter(const SentRoute& sent) {
    if (rib::is_placeholder(sent.key)) [[unlikely]] {
        entries_.clear();
        announce_unremembered(sent, {});
        return;
    }
    routes_.of_prefix(sent.key, entries_);
    const Own own = find_own(sent);
    const bool replaces_leak = own.held != RouteId::none && routes_.classification(own.held).crosses &&
                               !routes_.classification(own.held).lacks_source;
    const Classifier::Result result = classifier_.classify(
        sent, {.entries = entries_,
               .earlier = own.earlier,
               .announced = true,
               .may_wait = reviews_.has_room_to_wait(),
               .expects_source = classifier_.route().is_aggregate() ? seeks_more_specifics_ : replaces_leak});
    last_ = result.as_before ? last_ : changes_.intern(result.draft, policy_);
    const Classification& next = routes_.classifications()[last_];

    if (own.held != RouteId::none) {
        community_changes_.note_replaced(sent.direction, own.held);
    }
    RouteId alike = find_alike(sent, own, true);
    // An entry whose receivers differ in their digests can have none.
    std::optional<SentRoute> without_digest;
    if (alike == RouteId::none && !own.same_route.empty() && !has_room_for_variant(own)) [[unlikely]] {
        alike = find_alike(sent, own, false);
        if (alike != RouteId::none && (alike != own.held || routes_.receivers(alike).size() != 1)) {
            without_digest.emplace(sent).attributes.digest = rib::AttributeDigest::none;
            routes_.forget_digest(alike);
        }
    }
    for (const RouteId id : own.same_route) {
        if (id != alike) {
            reviewer_.note_sent_again(id, sent.attributes.sent);
        }
    }
    if ((alike == RouteId::none || routes_.out_of_bytes()) && !make_room(sent, own, next.importance))
        [[unlikely]] {
        announce_unremembered(sent, own.earlier);
        return;
    }
    const RouteId held = routes_.exists(own.held) ? own.held : RouteId::none;
    alike = routes_.exists(alike) ? alike : RouteId::none;
    if (result.by_entries && own.held == RouteId::none && alike != RouteId::none &&
        own.same_route.size() == 1 && !without_digest && classifier_.route().own_hops <= 1) {
        for (RouteId id = run_.joined = alike; run_.ring.empty() || id != alike; id = routes_.next_of(id)) {
            run_.ring.push_back(routes_[id]);
        }
    }
    const bool same_route = std::ranges::find(own.same_route, held) != own.same_route.end();
    const RouteId id = changes_.put(without_digest ? *without_digest : sent, last_, held, alike, entries_,
                                    sent.direction.state->epoch,
                                    same_route ? events::resolution::revised : events::resolution::replaced);
    reporter_.report(sent, last_, true);
    if (reviewer_.follow_up(id, sent.direction, entries_, result.retry)) {
        run_.ring.clear();
    }
    if (classifier_.route().own_hops > 1 && own.count != 0) {
        reviewer_.note_receiver(id, sent.direction, entries_);
    }
}

void RouteTracker::withdraw(peering::Direction& direction, const bgp::RouteKey& key, std::string_view why,
                            Instant time) {
    if (direction.has_routes()) {
        routes_.of_prefix(key, entries_);
        if (const RouteId id = routes_.held_by(entries_, direction, key.path_id); id != RouteId::none) {
            changes_.remove(id, {&direction, why, time});
        }
    }
}

bool RouteTracker::make_room(const SentRoute& sent, const Own& own, rib::Importance importance) {
    // One sender cannot crowd the others out of a prefix, nor make its look-up long.
    const bool frees_one = own.held != RouteId::none && routes_.receivers(own.held).size() == 1;
    if (!frees_one && own.count >= (entries_.size() < 2048 ? 1024 : 8)) {
        return false;
    }
    if (frees_one ? !routes_.out_of_bytes() : !routes_.full()) [[likely]] {
        return true;
    }
    // What an entry frees besides itself shows only after the record, so one is all that can be asked for.
    const RouteId id = routes_.less_important_than(importance);
    if (id == RouteId::none) {
        return false;
    }
    for (const rib::Receiver& receiver : routes_.receivers(id)) {
        counters_.add(Count::unremembered_routes);
        sessions_.note_unremembered(*receiver.direction);
        add_placeholder(routes_.as_sent(id, *receiver.direction), routes_.classification(id));
        changes_.remove(id, {receiver.direction, events::resolution::displaced, sent.attributes.sent});
    }
    routes_.of_prefix(sent.key, entries_);
    return true;
}

void RouteTracker::announce_unremembered(const SentRoute& sent,
                                         std::span<const Classification* const> earlier) {
    // What is not remembered cannot wait.
    last_ = changes_.intern(
        classifier_
            .classify(sent, {.entries = entries_, .earlier = earlier, .announced = true, .may_wait = false})
            .draft,
        policy_);
    if (!rib::is_placeholder(sent.key)) {
        counters_.add(Count::unremembered_routes);
        sent.direction.state->unremembered = true;
        withdraw(sent.direction, sent.key, events::resolution::replaced, sent.attributes.sent);
    }
    add_placeholder(sent, routes_.classifications()[last_]);
    reporter_.report(sent, last_, false);
}

void RouteTracker::add_placeholder(const SentRoute& sent, const Classification& classification) {
    Classification draft{classification.sender, classification.audience, {}, classification.outcomes};
    std::uint64_t digest = 0;
    for (rib::Outcome& outcome : draft.outcomes) {
        outcome.verdict = std::exchange(outcome.waits, false) ? verdict::Verdict{} : outcome.verdict;
        digest += outcome.is_reported() && !outcome.excepted
                      ? incident::key_of(sent.sender(), outcome).digest()
                      : 0;
    }
    SentRoute placeholder{sent.direction, rib::placeholder_key(digest, sent.family()), sent.attributes};
    placeholder.attributes.digest = rib::AttributeDigest::none;
    rib::Entries entries;
    routes_.of_prefix(placeholder.key, entries);
    const RouteId held = routes_.held_by(entries, sent.direction, 0);
    if (held != RouteId::none) {
        routes_.set_receiver(held, sent.direction, sent.direction.state->epoch);
    }
    if (digest == 0 || routes_.out_of_placeholders() || held != RouteId::none) {
        return;
    }
    const ClassificationId id = changes_.intern(draft, policy_);
    changes_.put(placeholder, id, RouteId::none, routes_.alike(entries, placeholder, id), entries,
                 sent.direction.state->epoch, {});
}

}  // namespace ectap::control
