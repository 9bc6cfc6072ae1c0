#include "analysis/reasons.hpp"

#include <fmt/format.h>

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

std::string source_text(const Finding& finding) {
    return finding.source ? router_text(finding.source->sender) : "a peer";
}

std::string leak_reason(const Verdict& verdict, const Finding& finding) {
    if (verdict.ground == Ground::observed) {
        return fmt::format(
            "The same route reached the sender from {} with this community, and left with only {} added to "
            "its path.",
            source_text(finding), as_text(verdict.sender));
    }
    if (verdict.ground == Ground::aggregated) {
        const bool named = finding.source && !finding.source->prefix.empty();
        return fmt::format("The sender aggregated this route, and {} reached it from {} with this community.",
                           named ? "the more specific " + finding.source->prefix : "a more specific one",
                           source_text(finding));
    }
    return fmt::format(
        "The community names {}, which stands behind the sender in the path. The tap did not see it arrive.",
        as_text(community::as_field(*finding.community).value_or(Asn::unknown)));
}

std::string relay_reason(const Verdict& verdict, const Finding& finding) {
    if (verdict.ground == Ground::relayed) {
        return fmt::format("A route server passed it on as it came from its client {}.",
                           source_text(finding));
    }
    if (verdict.ground == Ground::relayed_by_suspect) {
        return fmt::format(
            "The sender has never used its own next hop, so it is taken for a route server that passed on a "
            "route of {}. The member list would settle this.",
            as_text(verdict.responsible));
    }
    return fmt::format(
        "The sender is a transparent route server, and the path starts with {}. The tap did not see that "
        "client "
        "send the community, so the server may have added it.",
        as_text(verdict.responsible));
}

std::string_view crossing_reason(const Verdict& verdict) {
    if (!verdict.certain) {
        return "A table dump shows it on this peer's route. The peer probably sent it, but the router that "
               "made the "
               "dump may have added it.";
    }
    switch (verdict.ground) {
    case Ground::originated:
        return "It crossed an AS boundary on a route of the sender's own AS, so the sender attached it.";
    case Ground::attached:
    case Ground::attached_by_twin:
        return "It crossed an AS boundary. The sender puts such communities on its own routes, so it may "
               "well have "
               "attached this one too.";
    case Ground::added_by_server:
        return "The route server added it: the session from the client that starts the path was seen whole "
               "from its "
               "OPEN, and holds no such community for this route.";
    default:
        return "It crossed an AS boundary. The sender attached it, or got it where the tap cannot see.";
    }
}

std::string boundary_reason(const Verdict& verdict, const Finding& finding) {
    if (verdict.kind == Kind::crossing) {
        return std::string{crossing_reason(verdict)};
    }
    return verdict.kind == Kind::leak ? leak_reason(verdict, finding) : relay_reason(verdict, finding);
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

std::string malformed_reason(const Candidate& candidate) {
    const community::Attribute attribute = candidate.attribute;
    const auto code = static_cast<unsigned>(attribute);
    if (candidate.fault == bgp::CommunityList::Fault::flags) {
        return fmt::format(
            "Attribute {} is not flagged optional and transitive, so the receiver treats the route as "
            "withdrawn.",
            code);
    }
    return fmt::format(
        "Attribute {} is {} octets long, which is not a positive multiple of {}, so the receiver treats the "
        "route as withdrawn.",
        code, candidate.length, community::entry_size(attribute));
}

}  // namespace

void give_reason(const Candidate& candidate, const Verdict& verdict, Finding& finding) {
    const community::TypeCode type = candidate.type().value_or(community::TypeCode{});
    switch (finding.kind) {
    case Kind::leak:
    case Kind::crossing:
    case Kind::relayed:
        finding.reason = boundary_reason(verdict, finding);
        finding.reference =
            finding.kind == Kind::relayed
                ? "RFC 4360 section 6; RFC 7947 section 2.2.4 tells a route server to pass it on"
                : boundary_rule;
        break;
    case Kind::malformed_attribute:
        finding.reason = malformed_reason(candidate);
        finding.reference = candidate.fault == bgp::CommunityList::Fault::flags     ? "RFC 7606 section 3(c)"
                            : candidate.attribute == community::Attribute::extended ? "RFC 7606 section 7.14"
                                                                                    : "RFC 7606 section 7.15";
        break;
    case Kind::duplicate_attribute:
        finding.reason =
            fmt::format("Attribute {} occurs more than once. The receiver keeps only the first copy.",
                        static_cast<unsigned>(candidate.attribute));
        finding.reference = "RFC 7606 section 3(g)";
        break;
    case Kind::malformed_message:
        finding.reason = fmt::format("{}.", describe(candidate.damage));
        finding.reference = "RFC 4271 section 6, as revised by RFC 7606";
        break;
    case Kind::invalid_value:
        finding.reason =
            fmt::format("The value is invalid: {}.", community::invalid_reason(*candidate.community));
        finding.reference = community::type_reference(type);
        break;
    case Kind::unassigned_type:
        finding.reason = unassigned_reason(type);
        finding.reference = "IANA's registry of BGP extended communities";
        break;
    case Kind::rule:
        finding.rule = candidate.rule->name;
        finding.reason = "The community matches a rule of this exchange.";
        break;
    }
}

}  // namespace ectap::analysis
