// The operator's exceptions, each with what it covers now, as JSON and from that as text.
#pragma once

#include "report/json.hpp"
#include "report/text_layout.hpp"

namespace ectap::report {

/// `exception_count`, and `exceptions` with the first 1,000 in the order of the configuration.
[[nodiscard]] Json exceptions_json(const events::Status& status);

/// `status` has those two fields. Nothing is appended if there is no exception.
void append_exceptions(std::string& out, const Palette& paint, const Json& status);

}  // namespace ectap::report
