// The bodies of the read-only HTTP API, as pure functions of a status. Any thread may call these.
#pragma once

#include <map>
#include <string>

#include "analysis/status.hpp"

namespace ectap::report {

/// Query parameters, already percent-decoded.
using Query = std::multimap<std::string, std::string>;

struct ApiResponse {
    int status = 200;  ///< 400 for a bad parameter and 404 for an unknown incident, with `{"error": ...}`.
    std::string body;  ///< application/json.
};

/// GET /api/v1/status
[[nodiscard]] ApiResponse api_status(const analysis::Status& status);
/// GET /api/v1/incidents
[[nodiscard]] ApiResponse api_incidents(const analysis::Status& status, const Query& query);
/// GET /api/v1/incidents/ID
[[nodiscard]] ApiResponse api_incident(const analysis::Status& status, std::string_view id);
/// GET /api/v1/sessions
[[nodiscard]] ApiResponse api_sessions(const analysis::Status& status, const Query& query);

/// The API's form of a refusal.
[[nodiscard]] ApiResponse api_error(int status, std::string_view message);

/// Null when `status` holds no such incident.
[[nodiscard]] const analysis::Incident* find_incident(const analysis::Status& status, std::string_view id);

}  // namespace ectap::report
