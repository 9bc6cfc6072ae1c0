// Which incidents have a prefix now, or are known to have had it.
#pragma once

#include "events/route_query.hpp"

namespace ectap::http {

class PrefixSearch {
public:
    /// Reads the whole table of routes. With no `routes`, no incident has the prefix now.
    PrefixSearch(events::RouteReader* routes, const IpPrefix& prefix, events::RouteFilter::Match match);

    [[nodiscard]] const IpPrefix& prefix() const noexcept { return prefix_; }
    /// Counted once for each receiver.
    [[nodiscard]] std::uint64_t routes_now(const events::Incident& incident) const;
    /// Now, or among the first prefixes, which the incident keeps.
    [[nodiscard]] bool finds(const events::Incident& incident) const;

private:
    [[nodiscard]] bool fits(std::string_view route) const;

    IpPrefix prefix_;
    events::RouteFilter::Match match_;
    events::RouteTally tally_;
};

/// Whether it has had prefixes that neither stand nor are among those that it keeps.
[[nodiscard]] inline bool has_forgotten_prefixes(const events::Incident& incident) noexcept {
    return incident.peak_prefix_count >
           std::max<std::uint64_t>(incident.prefixes.size(), incident.prefix_count);
}

}  // namespace ectap::http
