// Diagnostics on standard error. Any thread but a worker may call these.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace ectap {

/// Escapes control characters and broken UTF-8, so that outside text cannot forge a line or steer a terminal.
[[nodiscard]] std::string printable(std::string_view text);

/// Those of syslog.
enum class Priority : std::uint8_t { error = 3, warning = 4, notice = 5, info = 6 };

/// Whether systemd has connected this descriptor to its journal.
[[nodiscard]] bool is_journal(int descriptor);
/// The journal takes this off the start of a line, and files the line under that priority.
[[nodiscard]] std::string journal_prefix(Priority priority);

void log_note(std::string_view text);
void log_warning(std::string_view text);
void log_error(std::string_view text);

}  // namespace ectap
