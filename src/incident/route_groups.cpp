#include "incident/route_groups.hpp"

namespace ectap::incident {

IncidentKey key_of(const Router& sender, const rib::Outcome& outcome) noexcept {
    const policy::Rule* rule = outcome.candidate.rule;
    return {sender.address, outcome.verdict.responsible, outcome.verdict.kind,
            outcome.candidate.type().value_or(community::TypeCode{}),
            IncidentKey::digest_of_rule(rule != nullptr ? rule->name : std::string_view{})};
}

void RouteGroups::add(rib::ClassificationId id) {
    const rib::Classification& added = routes_.classifications()[id];
    memberships_.resize(std::max(memberships_.size(), static_cast<std::size_t>(id) + 1));
    absl::flat_hash_set<const FindingGroup*> held;
    for (const rib::Outcome& outcome : added.outcomes) {
        const auto group = [&](Kind kind, Asn responsible) {
            IncidentKey key = key_of(*added.sender, outcome);
            key.kind = kind;
            key.responsible = responsible;
            return &incidents_.acquire(key, verdict::severity_of(kind, outcome.candidate.rule));
        };
        const verdict::Verdict& verdict = outcome.verdict;
        Membership& membership = memberships_[static_cast<std::size_t>(id)].emplace_back();
        if (outcome.waits) {
            membership.awaited = {
                group(Kind::crossing, verdict.sender),
                group(verdict.kind == Kind::relayed ? Kind::relayed : Kind::leak, verdict.responsible)};
            std::ranges::for_each(membership.awaited, [](FindingGroup* each) { ++each->waiting; });
        } else if (verdict.is_finding()) {
            membership.group = group(verdict.kind, verdict.responsible);
            membership.holds = !outcome.excepted && held.insert(membership.group).second;
        }
    }
}

void RouteGroups::remove(rib::ClassificationId id) {
    for (const Membership& membership : std::exchange(memberships_[static_cast<std::size_t>(id)], {})) {
        if (membership.group != nullptr) {
            incidents_.release(*membership.group);
        }
        for (FindingGroup* awaited : membership.awaited) {
            if (awaited != nullptr) {
                incidents_.end_wait(*awaited);
            }
        }
    }
}

void RouteGroups::let_go(const rib::SentRoute& sent, rib::ClassificationId id, std::string_view why,
                         const rib::Classification* next) {
    const rib::Outcome* outcome = routes_.classifications()[id].outcomes.data();
    for (const Membership& each : (*this)[id]) {
        if (each.holds) {
            const rib::Outcome* now = next != nullptr ? next->find(outcome->candidate) : nullptr;
            const bool excepted = why == resolution::revised && next != nullptr &&
                                  ((now != nullptr && now->excepted) || !next->audience.role.on_lan);
            incidents_.let_go(*each.group, sent.key, sent.direction, excepted ? resolution::excepted : why,
                              now != nullptr && !excepted && now->verdict.agrees_with(outcome->verdict));
        }
        ++outcome;
    }
}

void RouteGroups::count_prefix(rib::RouteId id, const rib::Entries& entries, bool added) {
    const rib::ClassificationId own = routes_[id].classification;
    const auto is_alike = [&](rib::RouteId other) {
        return other != id && routes_[other].classification == own;
    };
    if (rib::is_placeholder(routes_[id].key) || std::ranges::any_of(entries, is_alike)) {
        return;
    }
    const std::uint64_t mark = ++marks_;
    for (const rib::RouteId other : entries) {
        for (const Membership& each : (*this)[routes_[other].classification]) {
            if (each.holds && other != id) {
                each.group->mark = each.group->member->mark = mark;
            }
        }
    }
    const auto count_in = [&](auto& counted) {
        if (std::exchange(counted.mark, mark) != mark) {
            assert(added || counted.prefixes != 0);
            added ? ++counted.prefixes : --counted.prefixes;
        }
    };
    for (const Membership& each : (*this)[own]) {
        if (each.holds) {
            count_in(*each.group);
            count_in(*each.group->member);
            if (each.group->open_incident() != nullptr) {
                each.group->show_routes();
            }
        }
    }
}

}  // namespace ectap::incident
