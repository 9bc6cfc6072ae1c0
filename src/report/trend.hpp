// The trend as JSON, and that JSON as text and CSV.
#pragma once

#include "census/trend.hpp"
#include "report/json.hpp"
#include "report/text_layout.hpp"

namespace ectap::report {

/// One of the `periods` of /api/v1/trend. The figures of one that was not watched are null.
[[nodiscard]] Json period_json(const census::Trend& trend, const census::Period& period,
                               const policy::Policy& policy);

// These two take that whole answer.
[[nodiscard]] std::string trend_text(const Json& trend, const Palette& paint);
[[nodiscard]] std::string trend_csv(const Json& trend);

}  // namespace ectap::report
