#include "http/api/prefix_search.hpp"

#include <algorithm>

#include "report/route_list.hpp"

namespace ectap::http {

PrefixSearch::PrefixSearch(events::RouteReader* routes, const IpPrefix& prefix,
                           events::RouteFilter::Match match)
    : has_read_routes_(routes != nullptr),
      prefix_(prefix),
      match_(match),
      tally_(routes != nullptr ? report::tally_routes(*routes, {.prefix = prefix, .match = match})
                               : events::RouteTally{}) {}

std::uint64_t PrefixSearch::routes_now(const events::Incident& incident) const {
    const auto found = tally_.by_incident.find(incident.id);
    return found == tally_.by_incident.end() ? 0 : found->second;
}

bool PrefixSearch::finds(const events::Incident& incident) const {
    return routes_now(incident) != 0 || fits(incident.example->route.prefix) ||
           std::ranges::any_of(incident.prefixes, [this](const std::string& route) { return fits(route); }) ||
           std::ranges::any_of(incident.past_prefixes.items(),
                               [this](const IpPrefix& own) { return fits(own); });
}

// Once the list of the first prefixes is full, no count rules others out, since they can take each other's
// place.
bool PrefixSearch::may_miss(const events::Incident& incident) const noexcept {
    return (incident.lacks_past_prefixes || (!has_read_routes_ && incident.routes != 0)) &&
           (incident.prefixes.size() >= events::Incident::max_listed ||
            incident.peak_prefix_count > incident.prefixes.size());
}

// It takes the routes that a search of the table takes, so that one which stands is not called gone.
bool PrefixSearch::fits(std::string_view route) const {
    const std::size_t space = route.find(' ');
    const bool vpn = space != std::string_view::npos && route.front() >= '0' && route.front() <= '9';
    const auto own = IpPrefix::parse(vpn ? route.substr(space + 1) : route);
    return own && !(vpn && own->length > 64) && fits(*own);
}

bool PrefixSearch::fits(const IpPrefix& own) const noexcept {
    using Match = events::RouteFilter::Match;
    const Match needed = own.length < prefix_.length ? Match::covering : Match::covered;
    return (own.length == prefix_.length || match_ == needed || match_ == Match::any) &&
           (own.contains(prefix_.address) || prefix_.contains(own.address));
}

}  // namespace ectap::http
