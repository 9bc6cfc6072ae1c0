// The prefixes on which each sender has had something to report.
//
// A clean UPDATE matters to the analysis only if it replaces or withdraws a reported route. Nearly none does,
// and these filters let the worker keep those to itself. All directions of one sender share a filter, since a
// route server sends the same routes to hundreds. It is freed when the last of them ends.
#pragma once

#include <absl/container/node_hash_map.h>

#include "bgp/route_filter.hpp"
#include "ectap/base/address.hpp"

namespace ectap::worker {

/// The worker's thread uses it. It must outlive its shares.
class ReportedRoutes {
public:
    struct Filter : bgp::RouteFilter {
        Filter(ReportedRoutes& table, const IpAddress& address)
            : RouteFilter(table.budget_), owner(table), sender(address) {}

        ReportedRoutes& owner;
        IpAddress sender;
        std::size_t users = 0;
    };
    struct Release {
        void operator()(Filter* filter) const noexcept {
            if (--filter->users == 0) {
                filter->owner.filters_.erase(IpAddress{filter->sender});
            }
        }
    };
    using Share = std::unique_ptr<Filter, Release>;

    explicit ReportedRoutes(std::size_t limit) : budget_{.limit = limit} {}

    [[nodiscard]] Share share_of(const IpAddress& sender) {
        Filter& filter = filters_.try_emplace(sender, *this, sender).first->second;
        ++filter.users;
        return Share{&filter};
    }
    /// Null if the sender has had nothing to report.
    [[nodiscard]] Share existing_share_of(const IpAddress& sender) {
        return filters_.contains(sender) ? share_of(sender) : nullptr;
    }

private:
    bgp::RouteBudget budget_;
    absl::node_hash_map<IpAddress, Filter> filters_;
};

}  // namespace ectap::worker
