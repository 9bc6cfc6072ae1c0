#include "report/members.hpp"

#include <set>

#include "report/assessment.hpp"
#include "report/condition_text.hpp"
#include "report/harm.hpp"
#include "report/json_values.hpp"
#include "report/wording.hpp"

namespace ectap::report {
namespace {

using events::Acknowledgement;
using events::Incident;
using events::Kind;

constexpr std::size_t most_named = 16;

bool comes_first(const Incident* a, const Incident* b) {
    const auto place = [](const Incident* incident) {
        return std::tuple{incident->resolved.has_value(), incident->resolution == events::resolution::revised,
                          !incident->is_fault(), incident->is_quiet(),
                          incident->example->kind == Kind::relayed};
    };
    return place(a) != place(b) ? place(a) < place(b) : worse(*a, *b);
}

/// The incidents that describe it: the open ones, or with none, the latest.
std::span<const Incident* const> current(const Member& member) {
    const auto open = [](const Incident* incident) { return !incident->resolved; };
    return member.open()
               ? std::span{member.incidents.begin(), std::ranges::partition_point(member.incidents, open)}
               : std::span{member.standing.episode};
}

/// The first few distinct results of `text`, in order.
Json distinct(std::span<const Incident* const> incidents, auto text) {
    std::vector<std::string> texts;
    for (const Incident* incident : incidents) {
        std::string next = text(*incident);
        if (!next.empty() && texts.size() < most_named && std::ranges::find(texts, next) == texts.end()) {
            texts.push_back(std::move(next));
        }
    }
    return texts;
}

Json fault_json(const Member& member, std::span<const Incident* const> alike, const events::Status& status) {
    const events::Finding& example = *alike.front()->example;
    const events::Reach& reach = member.reach(status, example.kind);
    const Extent extent = member.extent(status, example.kind);
    const auto is_certain = [](const Incident* incident) { return incident->example->responsible_certain; };
    const auto has_cause = [&member](const Incident* relayed) {
        return std::ranges::any_of(current(member),
                                   [relayed](const Incident* own) { return is_consequence(*relayed, *own); });
    };
    return object_of({{"kind", name(example.kind)},
                      {"responsible_certain", std::ranges::any_of(alike, is_certain)},
                      {"consequence", std::ranges::all_of(alike, has_cause)},
                      {"severity", name(example.severity)},
                      {"subjects", distinct(alike, short_subject_text)},
                      {"prefix_count", reach.prefix_count},
                      {"peak_prefix_count", extent.peak_prefixes},
                      {"current_receiver_count", reach.receiver_count},
                      {"receiver_count", extent.peak_peers},
                      {"current_receivers", array_of(reach.receivers, party_json)},
                      {"harm", harm_json(reach.harm, example.kind, status)}});
}

/// One for each kind, in the order of its worst incident.
Json faults_json(const Member& member, const events::Status& status) {
    Json faults = Json::array();
    std::set<Kind> done;
    for (const Incident* incident : current(member)) {
        if (const Kind kind = incident->example->kind; done.insert(kind).second) {
            std::vector<const Incident*> alike;
            std::ranges::copy_if(current(member), std::back_inserter(alike),
                                 [kind](const Incident* other) { return other->example->kind == kind; });
            faults.push_back(fault_json(member, alike, status));
        }
    }
    return faults;
}

/// A member that is certainly at fault does not answer for what a route server may have added itself.
std::uint64_t updates_caused(const Member& member) {
    std::vector<const Incident*> own;
    std::ranges::copy_if(current(member), std::back_inserter(own),
                         [certain = member.certain()](const Incident* incident) {
                             return !certain || incident->example->kind != Kind::relayed ||
                                    incident->example->responsible_certain;
                         });
    return community_only_updates(own);
}

/// The member's own. Without one, if each open incident has its own, the first of those to end.
const Acknowledgement* acknowledgement_of(const Member& member,
                                          std::span<const Acknowledgement* const> standing) {
    if (standing.empty() || standing.front()->subject.incident.empty()) {
        return standing.empty() ? nullptr : standing.front();
    }
    const auto covered = [](const Incident* incident) { return incident->acknowledgement != nullptr; };
    return member.open() && std::ranges::all_of(current(member), covered)
               ? *std::ranges::min_element(standing, {}, &Acknowledgement::until)
               : nullptr;
}

/// The greater comes first.
auto weight_of(const Member& member, const events::Status& status) {
    const Incident& worst = member.worst();
    const events::Finding& example = *worst.example;
    const events::Reach& reach = member.reach(status, example.kind);
    const Incident& decisive = *member.standing.decisive;
    return std::tuple{member.at_fault(),           member.standing.condition.has_value(),
                      decisive.is_fault(),         decisive.resolved.value_or(Time::max()),
                      !worst.is_quiet(),           example.severity,
                      example.responsible_certain, example.kind == Kind::leak,
                      reach.prefix_count,          reach.receiver_count};
}

}  // namespace

bool Member::certain() const noexcept {
    return std::ranges::any_of(
        current(*this), [](const Incident* incident) { return incident->example->responsible_certain; });
}

Time Member::opened() const noexcept {
    return (*std::ranges::min_element(current(*this), {}, &Incident::opened))->opened;
}

const events::Reach& Member::reach(const events::Status& status, std::optional<Kind> kind) const {
    static const events::Reach none;
    const auto found = status.reach.find({key, kind.value_or(worst().example->kind)});
    return found == status.reach.end() ? none : found->second;
}

Extent Member::extent(const events::Status& status, Kind kind) const {
    const events::Reach& now = reach(status, kind);
    Extent extent{now.prefix_count, now.prefix_count, now.receiver_count, now.receiver_count};
    for (const Incident* each : standing.episode) {
        if (each->example->kind == kind) {
            extent.peak_prefixes = std::max(extent.peak_prefixes, each->member_peak_prefix_count);
            extent.peak_peers = std::max(extent.peak_peers, each->member_peak_receiver_count);
        }
    }
    return extent;
}

std::vector<Member> members_of(std::span<const Incident> incidents, const events::Status& status) {
    std::map<events::MemberKey, std::vector<const Incident*>> gathered;
    for (const Incident& incident : incidents) {
        gathered[incident.member()].push_back(&incident);
    }
    std::vector<Member> members;
    members.reserve(gathered.size());
    Conditions conditions{status};
    for (auto& [key, own] : gathered) {
        std::ranges::sort(own, comes_first);
        events::Party party{{key.router}, key.asn, own.front()->example->responsible.name};
        Standing standing = conditions.standing_of(own);
        members.push_back({key, std::move(party), std::move(own), std::move(standing)});
    }
    std::ranges::stable_sort(members, std::greater{},
                             [&status](const Member& member) { return weight_of(member, status); });
    return members;
}

Json member_json(const Member& member, const events::Status& status) {
    const auto incidents = current(member);
    const auto last = std::ranges::max_element(incidents, {}, &Incident::resolved);
    const auto router = [](const Incident& incident) {
        const IpAddress& ip = incident.example->responsible.endpoint.ip;
        return ip.known() ? to_string(ip) : std::string{};
    };
    const auto emails = status.policy->contents().members.emails_of(member.key.asn);
    const std::optional<Condition> condition = member.standing.condition;
    const std::vector<const Acknowledgement*> acknowledgements = acknowledgements_of(member.key, status);
    Json party = party_json(member.party);
    return object_of(
        {{"ip", std::move(party["ip"])},
         {"asn", std::move(party["asn"])},
         {"name", std::move(party["name"])},
         {"state", member.open() ? "open" : "resolved"},
         {"at_fault", member.at_fault()},
         {"condition", condition ? Json(name(*condition)) : Json{}},
         {"condition_text", condition_text(member, status)},
         {"severity", name(member.worst().example->severity)},
         {"responsible_certain", member.certain()},
         {"confirmed", member.open() ? Json(std::ranges::any_of(incidents, &Incident::confirmed)) : Json{}},
         {"faults", faults_json(member, status)},
         {"community_only_updates", updates_caused(member)},
         {"routers", distinct(incidents, router)},
         {"incidents_open", member.open() ? incidents.size() : 0},
         {"opened", to_string(member.opened())},
         {"resolved", or_null((*last)->resolved)},
         {"emails", array_of(emails, std::identity{})},
         {"acknowledgement", acknowledgement_json(acknowledgement_of(member, acknowledgements))},
         {"acknowledgements", array_of(acknowledgements, acknowledgement_json)}});
}

std::vector<const Acknowledgement*> acknowledgements_of(const events::MemberKey& member,
                                                        const events::Status& status) {
    const auto& all = status.acknowledgements;
    auto next = std::ranges::partition_point(
        all, [&member](const auto& each) { return !each->ended && each->subject.member < member; });
    std::vector<const Acknowledgement*> own;
    for (; next != all.end() && !(*next)->ended && (*next)->subject.member == member; ++next) {
        own.push_back(next->get());
    }
    return own;
}

}  // namespace ectap::report
