// Sizes, durations and dates, read from a configuration and written back.
#pragma once

#include <chrono>

#include "config/node.hpp"

namespace ectap::config {

/// Bytes, or a number with a unit, as in "256MiB" or "1 GB".
[[nodiscard]] std::size_t read_size(const Node& node, std::size_t least, std::size_t most);
[[nodiscard]] std::string size_text(std::size_t bytes);

/// "90d", "1h30m" or "250us". Only zero goes without a unit.
[[nodiscard]] std::chrono::microseconds read_duration(const Node& node, std::chrono::microseconds least,
                                                      std::chrono::microseconds most);
[[nodiscard]] std::string duration_text(std::chrono::microseconds duration);

/// The moment that an RFC 3339 time names, or the end of a date's day in UTC.
[[nodiscard]] std::chrono::sys_seconds read_deadline(const Node& node);
[[nodiscard]] std::string deadline_text(std::chrono::sys_seconds deadline);

}  // namespace ectap::config
