// Diagnostics on standard error. Any thread but a worker may call these.
#pragma once

#include <string>
#include <string_view>

namespace ectap {

/// Escapes control characters and broken UTF-8, so that outside text cannot forge a line or steer a terminal.
[[nodiscard]] std::string printable(std::string_view text);

void log_note(std::string_view text);
void log_warning(std::string_view text);
void log_error(std::string_view text);

}  // namespace ectap
