#include "analysis/entry_finder.hpp"

namespace ectap::analysis {
namespace {

/// The order of the index is random, and the choice must not depend on it.
void keep_lowest(RouteId& found, RouteId id) noexcept {
    found = found == RouteId::none ? id : std::min(found, id);
}

}  // namespace

void EntryFinder::begin_list(const SentRoute& sent) {
    list_ = {sent.attributes.ticket, sent.key.family()};
    if (!expects(sent.sender())) {
        only_entries_.clear();
        sender_ = &sent.sender();
        table_revision_ = tables_.routes.revision();
    }
}

bool EntryFinder::compare(const Route& route, const SentRoute& sent, std::span<const Candidate> candidates) {
    const Classification& classification = tables_.classifications[route.classification];
    if (!route.attributes->same_as(sent.attributes) || !classification.has_candidates(candidates) ||
        classification.audience != sent.direction.state->audience) {
        return false;
    }
    list_.alike_attributes = route.attributes;
    list_.alike_ticket = route.attributes->ticket();
    list_.alike_classification = route.classification;
    return true;
}

bool EntryFinder::may_have_path(const Route& route, const SentRoute& sent) const {
    const Classification& classification = tables_.classifications[route.classification];
    // That a route server added a community was shown for the client at that next hop alone.
    const auto added = [](const Outcome& outcome) {
        return outcome.verdict.ground == Ground::added_by_server;
    };
    if (std::ranges::any_of(classification.outcomes, added) &&
        route.attributes->view().details.next_hop != sent.attributes.details.next_hop) {
        return false;
    }
    return classification.frozen || route.attributes->path() == sent.attributes.path;
}

EntryFinder::Entries EntryFinder::search(const SentRoute& sent, std::span<const Candidate> candidates,
                                         std::size_t place) {
    Entries entries;
    tables_.routes.for_each_of_prefix(sent.sender(), sent.key, [&](RouteId id, const Route& route) {
        ++entries.count;
        if (route.key.path_id != sent.key.path_id) {
            return;
        }
        if (is_held(route, sent)) {
            entries.held = id;
        } else if (is_alike(route, sent, candidates)) {
            keep_lowest(entries.alike, id);
        } else if (may_have_path(route, sent)) {
            keep_lowest(entries.same_path, id);
        }
    });
    if (entries.held != RouteId::none && may_have_path(tables_.routes[entries.held], sent)) {
        entries.same_path = entries.held;
    }
    if (entries.count == 1 && entries.alike != RouteId::none) {
        only_entries_.resize(std::max(only_entries_.size(), place + 1));
        only_entries_[place] = entries.alike;
    }
    return entries;
}

RouteId EntryFinder::find(const SentRoute& sent, ClassificationId classification) const {
    RouteId found = RouteId::none;
    tables_.routes.for_each_of_prefix(sent.sender(), sent.key, [&](RouteId id, const Route& route) {
        if (route.key.path_id == sent.key.path_id && route.classification == classification &&
            route.attributes->same_as(sent.attributes)) {
            keep_lowest(found, id);
        }
    });
    return found;
}

}  // namespace ectap::analysis
