// Searches the routes by reading every entry. At 40 octets each, that costs less than keeping an index for
// each filter up to date, and it can stop and go on anywhere.
#pragma once

#include "events/route_query.hpp"
#include "incident/route_groups.hpp"

namespace ectap::control {

using events::FoundRoute;
using events::RouteCircumstances;
using events::RouteFilter;
using events::RouteMatch;

/// The control thread uses it, between records.
class RouteSearch final : public events::RouteReader {
public:
    RouteSearch(const rib::Routes& routes, const incident::RouteGroups& groups,
                const std::shared_ptr<const policy::Policy>& policy)
        : routes_(routes), groups_(groups), policy_(policy) {}

    std::optional<std::uint32_t> scan(const RouteFilter& filter, std::uint32_t from,
                                      std::vector<RouteMatch>& matches) override;
    std::optional<std::uint32_t> tally(const RouteFilter& filter, std::uint32_t from,
                                       events::RouteTally& counts) override;
    std::size_t describe(const RouteFilter& filter, std::span<const RouteMatch> matches,
                         std::vector<FoundRoute>& routes) override;

private:
    /// Calls `take(match)` for one step's matches, until that returns false. Returns what scan() does.
    template <class Take>
    std::optional<std::uint32_t> step(const RouteFilter& filter, std::uint32_t from, Take take) const;
    [[nodiscard]] std::shared_ptr<const RouteCircumstances> circumstances_of(rib::RouteId id,
                                                                             const RouteFilter& filter) const;

    const rib::Routes& routes_;
    const incident::RouteGroups& groups_;
    const std::shared_ptr<const policy::Policy>& policy_;
};

}  // namespace ectap::control
