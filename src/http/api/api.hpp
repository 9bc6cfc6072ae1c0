// The bodies of the HTTP API, as functions of a status. Any thread may call these.
// Those that take a Query throw Error for a bad parameter. `history` may be null.
#pragma once

#include <map>
#include <string>

#include "events/route_query.hpp"
#include "events/status.hpp"
#include "report/history.hpp"
#include "store/status.hpp"

namespace ectap::http {

/// Query parameters, already percent-decoded.
using Query = std::multimap<std::string, std::string>;

struct ApiResponse {
    int status = 200;  ///< 404 for an unknown incident or member, with `{"error": ...}`.
    std::string body;
};

/// GET /api/v1/status
[[nodiscard]] ApiResponse api_status(const events::Status& status,
                                     const std::optional<store::StoreStatus>& store = {});
/// GET /api/v1/incidents. Without `routes`, a search for a prefix reads only those that the incidents keep.
[[nodiscard]] ApiResponse api_incidents(const events::Status& status, report::History* history,
                                        const Query& query, events::RouteReader* routes = nullptr);
/// GET /api/v1/incidents/ID
[[nodiscard]] ApiResponse api_incident(const events::Status& status, report::History* history,
                                       std::string_view id);
/// GET /api/v1/sessions
[[nodiscard]] ApiResponse api_sessions(const events::Status& status, const Query& query);
/// GET /api/v1/refresh
[[nodiscard]] ApiResponse api_refresh(const events::Status& status, const Query& parameters);
/// GET /api/v1/members
[[nodiscard]] ApiResponse api_members(const events::Status& status, const Query& parameters);
/// GET /api/v1/members/ASN
[[nodiscard]] ApiResponse api_member(const events::Status& status, report::History* history,
                                     std::string_view name);
/// GET /api/v1/members/ASN/note.eml
[[nodiscard]] ApiResponse api_member_mail(const events::Status& status, events::RouteReader& routes,
                                          std::string_view name);

/// What GET /api/v1/routes asks for.
struct RouteRequest {
    events::RouteFilter filter;
    std::size_t offset = 0;
    std::size_t limit = 0;
    bool worst_first = false;
    bool csv = false;
};
[[nodiscard]] RouteRequest route_request(const Query& parameters);
/// GET /api/v1/receivers
[[nodiscard]] ApiResponse api_receivers(events::RouteReader& routes, const Query& parameters);

/// The API's form of a refusal.
[[nodiscard]] ApiResponse api_error(int status, std::string_view message);

[[nodiscard]] std::optional<events::Incident> find_incident(const events::Status& status,
                                                            report::History* history, std::string_view id);

}  // namespace ectap::http
