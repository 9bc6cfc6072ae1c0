#include "analysis/explain.hpp"

#include <fmt/format.h>

#include "analysis/rebuild.hpp"
#include "ectap/community/fields.hpp"
#include "ectap/community/registry.hpp"
#include "ectap/community/validate.hpp"

namespace ectap::analysis {
namespace {

constexpr std::string_view boundary_rule = "RFC 4360 section 6, as revised by draft-ietf-idr-rfc4360-bis";

std::string as_text(Asn asn) {
    return asn == Asn::unknown ? "an unknown AS" : fmt::format("AS{}", number(asn));
}

std::string router_text(const Party& party) {
    const std::string address = to_string(party.endpoint.ip);
    return party.asn == Asn::unknown ? address : fmt::format("AS{} ({})", number(party.asn), address);
}

Sighting sighting_on(const Direction& direction, const policy::Policy& policy) {
    return {.sender = party_of(direction.key.sender, direction.role.sender, policy),
            .receiver = party_of(direction.key.receiver, direction.role.receiver, policy)};
}

void name_route(Sighting& sighting, const Direction& direction, bgp::Family family, const bgp::Route& route) {
    sighting.family = to_string(family);
    sighting.prefix = to_string(family, route);
    if (direction.facts.encoding.has_paths(family)) {
        sighting.path_id = route.key.path_id;
    }
}

/// Fills in the source from its own UPDATE. False if the log no longer has it.
bool recall(Sighting& sighting, const Source& source, const UpdateLog& log) {
    const auto entry = log.find(source.mark.logged);
    if (!entry) {
        return false;
    }
    const bgp::Update update{entry->message};
    const bgp::Encoding& encoding = source.direction->facts.encoding;
    update.for_each_list([&](const bgp::RouteList& list) {
        bgp::RouteReader reader{list, encoding.has_paths(list.family)};
        for (bgp::Route route; !list.withdrawn && sighting.prefix.empty() && reader.next(route);) {
            if (route.key == source.mark.route) {
                name_route(sighting, *source.direction, list.family, route);
            }
        }
    });
    if (sighting.prefix.empty()) {
        return false;
    }
    if (bgp::AsPath path; path.decode(update, encoding.width)) {
        sighting.as_path = to_string(path.hops());
    }
    sighting.stamp = entry->stamp;
    sighting.message.assign(entry->message.begin(), entry->message.end());
    sighting.message_rebuilt = entry->rib_entry;
    return true;
}

Sighting source_of(const Case& judged, const UpdateLog& log, const policy::Policy& policy) {
    const Source& source = judged.verdict.source;
    Sighting sighting = sighting_on(*source.direction, policy);
    if (recall(sighting, source, log)) {
        return sighting;
    }
    sighting.family = to_string(judged.family);
    if (judged.verdict.ground == Ground::aggregated) {
        sighting.prefix = prefix_text(source.mark.route);
        return sighting;
    }
    sighting.prefix = to_string(judged.family, *judged.route);
    // The mark keeps only a digest of the path, but that says whether it was this one.
    const auto path = judged.announcement->path.behind(judged.verdict.sender);
    if ((bgp::digest(path) & Mark::path_mask) == source.mark.path) {
        sighting.as_path = to_string(path);
        sighting.message = rebuild_update(judged.family, *judged.route, path, sighting.sender.endpoint.ip,
                                          *judged.charge.community);
        sighting.message_rebuilt = !sighting.message.empty();
    }
    return sighting;
}

std::string boundary_reason(const Case& judged, const Finding& finding) {
    const std::string first = as_text(judged.announcement->first_as);
    switch (judged.verdict.ground) {
    case Ground::observed:
        return fmt::format(
            "The same route reached the sender from {} with this community, and left with only {} added to "
            "its path.",
            router_text(finding.source->sender), as_text(judged.verdict.sender));
    case Ground::aggregated:
        return fmt::format(
            "The sender aggregated this route, and the more specific {} reached it from {} with this "
            "community.",
            finding.source->prefix, router_text(finding.source->sender));
    case Ground::inferred:
        return fmt::format(
            "The community names {}, which stands behind the sender in the path. The tap did not see it "
            "arrive.",
            as_text(community::as_field(*judged.charge.community).value_or(Asn::unknown)));
    case Ground::relayed:
        if (finding.source) {
            return fmt::format("A route server passed it on as it came from its client {}.",
                               router_text(finding.source->sender));
        }
        return fmt::format(
            "The sender is a transparent route server, and the path starts with {}. The tap cannot rule out "
            "that the client sent it.",
            first);
    case Ground::relayed_by_suspect:
        return fmt::format(
            "The sender has never used its own next hop, so it is taken for a route server that passed on a "
            "route of {}. The member list would settle this.",
            first);
    case Ground::added_by_server:
        return fmt::format(
            "The route server added it: the session from its client {} was seen whole from its OPEN, and "
            "holds no such community for this route.",
            first);
    case Ground::unproven:
    case Ground::other:
        break;
    }
    return "It crossed an AS boundary. The sender attached it, or got it where the tap cannot see.";
}

std::string unassigned_reason(community::TypeCode type) {
    std::string reason =
        fmt::format("Type 0x{:04x} is not in IANA's registry and is not experimental.", type.code);
    if (const auto meant = community::byte_swapped(type)) {
        reason += fmt::format(" It is 0x{:04x} ({}) with its two octets swapped.", meant->code,
                              community::type_name(*meant));
    }
    return reason;
}

std::string malformed_reason(const Case& judged) {
    const community::Attribute attribute = judged.charge.type->attribute;
    const auto code = static_cast<unsigned>(attribute);
    if (judged.charge.fault == bgp::CommunityList::Fault::flags) {
        return fmt::format(
            "Attribute {} is not flagged optional and transitive, so the receiver treats the route as "
            "withdrawn.",
            code);
    }
    return fmt::format(
        "Attribute {} is {} octets long, which is not a positive multiple of {}, so the receiver treats the "
        "route as withdrawn.",
        code, judged.announcement->update.communities(attribute).value.size(),
        community::entry_size(attribute));
}

void give_reason(const Case& judged, Finding& finding) {
    const Charge& charge = judged.charge;
    switch (finding.kind) {
    case Kind::leak:
    case Kind::crossing:
    case Kind::relayed:
        finding.reason = boundary_reason(judged, finding);
        finding.reference =
            finding.kind == Kind::relayed
                ? "RFC 4360 section 6; RFC 7947 section 2.2.4 tells a route server to pass it on"
                : boundary_rule;
        break;
    case Kind::malformed_attribute:
        finding.reason = malformed_reason(judged);
        finding.reference = charge.fault == bgp::CommunityList::Fault::flags ? "RFC 7606 section 3(c)"
                            : charge.type->attribute == community::Attribute::extended
                                ? "RFC 7606 section 7.14"
                                : "RFC 7606 section 7.15";
        break;
    case Kind::duplicate_attribute:
        finding.reason =
            fmt::format("Attribute {} occurs more than once. The receiver keeps only the first copy.",
                        static_cast<unsigned>(charge.type->attribute));
        finding.reference = "RFC 7606 section 3(g)";
        break;
    case Kind::malformed_message:
        finding.reason = fmt::format("{}.", describe(judged.record.damage));
        finding.reference = "RFC 4271 section 6, as revised by RFC 7606";
        break;
    case Kind::invalid_value:
        finding.reason =
            fmt::format("The value is invalid: {}.", community::invalid_reason(*charge.community));
        finding.reference = community::type_reference(*charge.type);
        break;
    case Kind::unassigned_type:
        finding.reason = unassigned_reason(*charge.type);
        finding.reference = "IANA's registry of BGP extended communities";
        break;
    case Kind::rule:
        finding.rule = charge.rule->name;
        finding.reason = "The community matches a rule of this exchange.";
        break;
    }
}

}  // namespace

Party party_of(const Endpoint& endpoint, Asn asn, const policy::Policy& policy) {
    return {endpoint, asn, std::string{policy.name_of(endpoint.ip, asn)}};
}

Finding explain(const Case& judged, const UpdateLog& log, const policy::Policy& policy) {
    const Verdict& verdict = judged.verdict;
    const Direction& direction = judged.direction;
    Finding finding{.kind = verdict.kind,
                    .evidence = verdict.evidence,
                    .severity = severity_of(verdict.kind, judged.charge.rule),
                    .route = sighting_on(direction, policy),
                    .session_facts = direction.role.basis,
                    .community = judged.charge.community};
    Sighting& sent = finding.route;
    if (verdict.sender != sent.sender.asn) {
        sent.sender = party_of(direction.key.sender, verdict.sender, policy);
    }
    sent.stamp = judged.record.stamp;
    sent.message.assign(judged.message.begin(), judged.message.end());
    sent.message_rebuilt = judged.record.rib_entry;
    if (judged.announcement != nullptr) {
        sent.family = to_string(judged.family);
        sent.prefix_certain = judged.route != nullptr &&
                              (direction.facts.encoding.add_path_settled & bit_of(judged.family)) != 0;
        if (judged.announcement->has_path) {
            sent.as_path = to_string(judged.announcement->path.hops());
        }
    }
    if (judged.route != nullptr) {
        name_route(sent, direction, judged.family, *judged.route);
    }
    if (verdict.source.direction != nullptr) {
        finding.source = source_of(judged, log, policy);
    }
    if (verdict.kind != Kind::relayed) {
        finding.responsible = sent.sender;
    } else {
        finding.responsible =
            finding.source ? finding.source->sender : party_of({}, verdict.responsible, policy);
    }
    if (finding.community) {
        finding.community_name = policy.type_name(finding.community->type_code());
    }
    give_reason(judged, finding);
    return finding;
}

}  // namespace ectap::analysis
