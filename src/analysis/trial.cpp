#include "analysis/trial.hpp"

#include <algorithm>

namespace ectap::analysis {
namespace {

bool has_malformed_attribute(const bgp::Update& update) noexcept {
    return std::any_of(bgp::community_attributes.begin(), bgp::community_attributes.end(),
                       [&](community::Attribute attribute) {
                           return update.communities(attribute).fault != bgp::CommunityList::Fault::none;
                       });
}

}  // namespace

Trial::Trial(Books& books) : books_(books) {
    std::copy_if(books.sinks.begin(), books.sinks.end(), std::back_inserter(finding_sinks_),
                 [](const Sink* sink) { return sink->wants_findings(); });
}

void Trial::hear(Direction& direction, const record::Record& record, Bytes message, bool complete) {
    if (record.damage != bgp::Damage::header &&
        bgp::message_type(message.data()) == bgp::MessageType::update) {
        hear_update(direction, record, message, complete);
    }
    if (record.damage != bgp::Damage::none && direction.role.on_lan) {
        hear_damage(direction, record, message);
    }
}

void Trial::hear_update(Direction& direction, const record::Record& record, Bytes message, bool complete) {
    const bgp::Update update{message};
    const bgp::Encoding& encoding = record.facts.encoding;
    const bool flagged = record.type == record::Record::Type::flagged && direction.role.on_lan;
    Announcement announcement{.record = record,
                              .update = update,
                              .direction = direction,
                              .path = path_,
                              .log = books_.log,
                              .complete = complete};
    std::uint32_t ticket = 0;
    if (flagged) {
        announcement.has_path = path_.decode(update, encoding.width);
        announcement.first_as = announcement.has_path ? bgp::first_as(update, encoding.width) : Asn::unknown;
        announcement.path_digest = bgp::digest(path_.hops());
        if (relays(announcement)) {
            books_.sessions.note_server(direction.key.sender.ip);
        }
        ticket = books_.log.append({record.stamp, message, record.rib_entry});
    }
    update.for_each_list([&](const bgp::RouteList& list) {
        if (flagged && !list.withdrawn) {
            hear_list(direction, announcement, list, ticket);
            return;
        }
        const bool withdrawn = list.withdrawn || record.type == record::Record::Type::damaged;
        bgp::RouteReader reader{list, encoding.has_paths(list.family)};
        for (bgp::Route route; reader.next(route);) {
            books_.routes.forget(direction, route.key, record.stamp.time,
                                 withdrawn ? resolution::withdrawn : resolution::replaced);
        }
    });
}

void Trial::hear_damage(Direction& direction, const record::Record& record, Bytes message) {
    const Asn sender = direction.role.sender;
    const Charge charge{.kind = Kind::malformed_message};
    const Verdict verdict{.kind = charge.kind, .sender = sender, .responsible = sender};
    if (const Slot slot = file({record, message, direction, nullptr, {}, nullptr, charge, verdict});
        slot != Slot::none) {
        books_.routes.pin(direction, slot, [&](Slot gained, const bgp::RouteKey& key) {
            on_gained(direction, {}, nullptr, gained, key);
        });
    }
}

void Trial::hear_list(Direction& direction, const Announcement& announcement, const bgp::RouteList& list,
                      std::uint32_t ticket) {
    const bgp::Encoding& encoding = direction.facts.encoding;
    std::span<const Charge> charges = books_.charges->draw_up(announcement, list.family);
    // No route is shorter than an octet, and few are shorter than three.
    const std::size_t allowed = std::max<std::size_t>(16, most_findings * 3 / list.bytes.size());
    if (charges.size() > allowed) [[unlikely]] {
        books_.counters.add(Count::unjudged_communities, charges.size() - allowed);
        direction.forgetful = true;
        charges = charges.first(allowed);
    }
    // A route that the receiver treats as withdrawn cannot be what it later passes on.
    const bool usable = announcement.has_path && !has_malformed_attribute(announcement.update) &&
                        (encoding.add_path_settled & bit_of(list.family)) != 0;
    const Mark mark{.path = announcement.path_digest & Mark::path_mask,
                    .proves = usable,
                    .epoch = direction.losses & 0xffffU,
                    .logged = ticket};
    bgp::RouteReader reader{list, encoding.has_paths(list.family)};
    bool any = false;
    for (bgp::Route route; reader.next(route); any = true) {
        hear_route(direction, announcement, list.family, &route, charges, mark);
    }
    // The communities crossed the wire even if no route can be read.
    if (!any) {
        hear_route(direction, announcement, list.family, nullptr, charges, mark);
    }
    direction.forgetful = direction.forgetful || reader.damaged();
    // The worker checks unicast routes itself.
    if (reader.damaged() && list.family != bgp::ipv4_unicast && list.family != bgp::ipv6_unicast) {
        books_.counters.add(Count::unreadable_updates);
    }
}

void Trial::hear_route(Direction& direction, const Announcement& announcement, bgp::Family family,
                       const bgp::Route* route, std::span<const Charge> charges, Mark mark) {
    const record::Record& record = announcement.record;
    const bool certain =
        route != nullptr && (direction.facts.encoding.add_path_settled & bit_of(family)) != 0;
    const bool usable = mark.proves != 0 && route != nullptr;
    mark.route = route != nullptr ? route->key : bgp::RouteKey{};
    marks_.clear();
    for (const Charge& charge : charges) {
        const bool boundary = charge.kind == Kind::crossing;
        const Asn sender = direction.role.sender;
        const Verdict verdict =
            boundary
                ? weigh(books_.sessions, announcement, certain ? &route->key : nullptr, *charge.community)
                : Verdict{.kind = charge.kind, .sender = sender, .responsible = sender};
        mark.incident = file({record, announcement.update.message(), direction, &announcement, family, route,
                              charge, verdict});
        mark.community = charge.community ? digest(*charge.community) : 0;
        mark.proves = boundary && usable;
        if (mark.proves != 0) {
            books_.sessions.list_as_source(direction);
        }
        if (boundary || mark.incident != Slot::none) {
            marks_.push_back(mark);
        }
    }
    const auto gained = [&](Slot slot, const bgp::RouteKey& key) {
        on_gained(direction, family, route, slot, key);
    };
    if (route != nullptr) {
        books_.routes.replace(direction, route->key, marks_, record.stamp.time, gained);
        return;
    }
    for (const Mark& unplaced : marks_) {
        if (unplaced.incident != Slot::none) {
            books_.routes.pin(direction, unplaced.incident, gained);
        }
    }
}

const policy::Exception* Trial::exception_for(const Case& judged) const {
    if (!books_.policy->has_exceptions()) {
        return nullptr;
    }
    const Direction& direction = judged.direction;
    return books_.policy->exception_for(
        {.sender_ip = direction.key.sender.ip,
         .sender_asn = judged.verdict.sender,
         .receiver_ip = direction.key.receiver.ip,
         .receiver_asn = direction.role.receiver,
         .kind = judged.verdict.kind,
         .community = judged.charge.community,
         .rule = judged.charge.rule != nullptr ? std::string_view{judged.charge.rule->name} : "",
         .time = judged.record.stamp.time});
}

Slot Trial::file(const Case& judged) {
    const Verdict& verdict = judged.verdict;
    const Charge& charge = judged.charge;
    const Time now = judged.record.stamp.time;
    books_.counters.add(Count::findings);
    ++books_.findings_by_kind[static_cast<std::size_t>(verdict.kind)];
    const policy::Exception* exception = exception_for(judged);
    if (!finding_sinks_.empty()) {
        Finding finding = explain(judged, books_.log, *books_.policy);
        finding.exception = exception != nullptr ? std::optional{exception->reason} : std::nullopt;
        for (Sink* sink : finding_sinks_) {
            sink->on_finding(finding);
        }
    }
    if (exception != nullptr) {
        books_.counters.add(Count::excepted_findings);
        return Slot::none;
    }
    books_.worst = std::max(books_.worst, std::optional{severity_of(verdict.kind, charge.rule)});

    const DirectionKey& ends = judged.direction.key;
    const Slot slot = books_.incidents.find_or_open(
        {ends.sender.ip, verdict.responsible, verdict.kind, charge.type.value_or(community::TypeCode{}),
         charge.rule != nullptr ? IncidentKey::digest_of_rule(charge.rule->name) : 0},
        now);
    if (slot == Slot::none) [[unlikely]] {
        books_.counters.add(Count::ungrouped_findings);
        return slot;
    }
    IncidentTable::Open& open = books_.incidents[slot];
    Incident& incident = open.incident;
    ++incident.findings;
    incident.updated = std::max(incident.updated, now);
    open.counts_moved = true;
    if (IncidentTable::add_receiver(open, ends.receiver.ip) &&
        incident.receivers.size() < Incident::max_listed) {
        incident.receivers.push_back(party_of(ends.receiver, judged.direction.role.receiver, *books_.policy));
    }
    if (incident.example == nullptr || verdict.evidence > incident.example->evidence) [[unlikely]] {
        incident.example = std::make_shared<const Finding>(explain(judged, books_.log, *books_.policy));
        incident.type = charge.type;
        if (open.announced) {
            books_.incidents.announce(open, IncidentChange::proven);
        }
    }
    return slot;
}

void Trial::on_gained(const Direction& direction, bgp::Family family, const bgp::Route* route, Slot slot,
                      const bgp::RouteKey& key) {
    IncidentTable::Open& open = books_.incidents[slot];
    std::vector<std::string>& prefixes = open.incident.prefixes;
    const bool lists = prefixes.size() < Incident::max_listed;
    if (!lists && !books_.routes.has_listeners()) [[likely]] {
        return;
    }
    const std::string prefix = route != nullptr ? to_string(family, *route) : std::string{};
    if (lists && route != nullptr && std::find(prefixes.begin(), prefixes.end(), prefix) == prefixes.end()) {
        prefixes.push_back(prefix);
    }
    if (!open.announced) {
        books_.incidents.announce(open, IncidentChange::opened);
    }
    books_.routes.tell_held(direction, key, slot, key == bgp::RouteKey{} ? std::string_view{} : prefix);
}

}  // namespace ectap::analysis
