// Finds the entries of the route table that an announcement replaces or can share.
//
// A route server sends the same list of routes to one peer after another. So the entries that the last list
// met are remembered, and while the table is unchanged the next list needs neither the index nor a comparison
// of paths.
#pragma once

#include "analysis/tables.hpp"

namespace ectap::analysis {

class EntryFinder {
public:
    /// The sender's entries for one route.
    struct Entries {
        RouteId held = RouteId::none;       ///< The one that this direction has.
        RouteId alike = RouteId::none;      ///< Another with the same attributes, candidates and audience.
        RouteId same_path = RouteId::none;  ///< Any with this path, or from a store that kept none.
        std::uint32_t count = 0;            ///< Over all path identifiers.
    };

    explicit EntryFinder(const Tables& tables) : tables_(tables) {}

    /// For the routes of a list that is being read, one after another.
    [[nodiscard]] Entries look_up(const SentRoute& sent, std::span<const Candidate> candidates) {
        if (sent.attributes.ticket != list_.ticket || sent.key.family() != list_.family) {
            begin_list(sent);
        }
        const std::size_t place = list_.routes++;
        const RouteId known = place < only_entries_.size() && table_revision_ == tables_.routes.revision()
                                  ? only_entries_[place]
                                  : RouteId::none;
        if (known != RouteId::none) {
            const Route& route = tables_.routes[known];
            if (route.key == sent.key && is_alike(route, sent, candidates) && !is_held(route, sent)) {
                return {.alike = known, .count = 1};
            }
        }
        return search(sent, candidates, place);
    }
    /// Whether look_up() is likely to know this sender's next list.
    [[nodiscard]] bool expects(const Router& sender) const noexcept {
        return &sender == sender_ && table_revision_ == tables_.routes.revision();
    }
    /// The entry with just these attributes and this classification, or none.
    [[nodiscard]] RouteId find(const SentRoute& sent, ClassificationId classification) const;

private:
    struct List {
        Ticket ticket = Ticket::none;
        bgp::Family family;
        std::size_t routes = 0;  ///< So far.
        // Of the last entry that was alike. An address can be reused, but not with the same ticket.
        const SharedAttributes* alike_attributes = nullptr;
        Ticket alike_ticket = Ticket::none;
        ClassificationId alike_classification = ClassificationId::none;
    };

    void begin_list(const SentRoute& sent);
    [[nodiscard]] Entries search(const SentRoute& sent, std::span<const Candidate> candidates,
                                 std::size_t place);
    [[nodiscard]] bool is_held(const Route& route, const SentRoute& sent) const noexcept {
        return tables_.routes.receiver_sets().find(route.receivers, sent.direction) != nullptr;
    }
    [[nodiscard]] bool is_alike(const Route& route, const SentRoute& sent,
                                std::span<const Candidate> candidates) {
        return (route.attributes == list_.alike_attributes &&
                route.classification == list_.alike_classification &&
                route.attributes->ticket() == list_.alike_ticket) ||
               compare(route, sent, candidates);
    }
    [[nodiscard]] bool compare(const Route& route, const SentRoute& sent,
                               std::span<const Candidate> candidates);
    [[nodiscard]] bool may_have_path(const Route& route, const SentRoute& sent) const;

    const Tables& tables_;
    List list_;
    const Router* sender_ = nullptr;
    std::uint64_t table_revision_ = 0;
    std::vector<RouteId>
        only_entries_;  ///< By place in the last list, where the sender had just one for the prefix.
};

}  // namespace ectap::analysis
