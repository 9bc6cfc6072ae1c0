// How routers spell communities, as rewrites to the canonical text.
#pragma once

#include <array>
#include <string_view>

namespace ectap::community {

/// Text that starts with the words of `theirs` is tried again with `ours` in their place.
struct Spelling {
    std::string_view theirs;
    std::string_view ours;
};

inline constexpr auto spellings = std::to_array<Spelling>({
    // Junos
    {"target", "rt"},
    {"origin", "ro"},
    {"bandwidth", "link-bandwidth"},
    {"bandwidth-transitive", "link-bandwidth"},
    {"bandwidth-non-transitive", "link-bandwidth-nt"},
    {"domain-id", "ospf-domain"},
    {"rte-type", "ospf-route-type"},
    {"rt-import", "vrf-import"},
    {"src-as", "source-as"},
    {"traffic-rate", "flowspec-rate"},
    {"transport-target:0", "transport-class"},
    // FRR, which prints both kinds of link bandwidth alike; GoBGP's "lb" is the non-transitive one.
    {"soo", "ro"},
    {"lb", "link-bandwidth-nt"},
    {"ovs", "validation-state"},
    {"et", "encapsulation"},
    {"rmac", "evpn-router-mac"},
    {"mm", "evpn-mac-mobility:0"},
    {"es-import-rt", "evpn-es-import"},
    {"default:gateway", "default-gateway"},
    {"fs:rate", "flowspec-rate:0"},
    {"fs:marking", "flowspec-mark"},
    // GoBGP
    {"valid", "validation-state:valid"},
    {"not-found", "validation-state:not-found"},
    {"invalid", "validation-state:invalid"},
    {"color", "color:0"},
    {"encap", "encapsulation"},
    {"router-mac", "evpn-router-mac"},
    {"discard", "flowspec-rate:0:0"},
    {"rate-limit", "flowspec-rate:0"},
    {"redirect", "flowspec-redirect"},
    {"mark", "flowspec-mark"},
    // ExaBGP
    {"bandwith", "link-bandwidth-nt"},
    {"l2info", "layer2-info"},
    // The specifications
    {"route-target", "rt"},
    {"route-origin", "ro"},
});

}  // namespace ectap::community
