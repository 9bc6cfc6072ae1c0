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
    /// Now, or among the prefixes that the incident keeps.
    [[nodiscard]] bool finds(const events::Incident& incident) const;
    /// Whether the incident may have, or have had, a prefix that finds() does not know of.
    [[nodiscard]] bool may_miss(const events::Incident& incident) const noexcept;

private:
    [[nodiscard]] bool fits(std::string_view route) const;
    [[nodiscard]] bool fits(const IpPrefix& own) const noexcept;

    bool has_read_routes_;
    IpPrefix prefix_;
    events::RouteFilter::Match match_;
    events::RouteTally tally_;
};

}  // namespace ectap::http
