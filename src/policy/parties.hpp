#pragma once

#include <algorithm>
#include <vector>

#include "ectap/base/address.hpp"
#include "ectap/base/asn.hpp"

namespace ectap::policy {

/// The routers that an exception or a rule is about. An empty list stands for all of them.
struct Parties {
    std::vector<Asn> asns;
    std::vector<IpPrefix> prefixes;

    [[nodiscard]] bool empty() const noexcept { return asns.empty() && prefixes.empty(); }

    [[nodiscard]] bool include(const IpAddress& ip, Asn asn) const noexcept {
        const auto holds = [&ip](const IpPrefix& prefix) { return ip.known() && prefix.contains(ip); };
        return empty() || std::find(asns.begin(), asns.end(), asn) != asns.end() ||
               std::any_of(prefixes.begin(), prefixes.end(), holds);
    }
};

}  // namespace ectap::policy
