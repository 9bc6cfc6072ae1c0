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

/// Whether it may have had prefixes beyond those that it keeps. Once its list is full, no count rules that
/// out, since prefixes can take each other's place.
[[nodiscard]] inline bool may_have_unlisted_prefixes(const events::Incident& incident) noexcept {
    return incident.prefixes.size() >= events::Incident::max_listed ||
           incident.peak_prefix_count > incident.prefixes.size();
}

}  // namespace ectap::http
