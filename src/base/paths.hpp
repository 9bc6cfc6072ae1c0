#pragma once

#include <filesystem>
#include <system_error>

namespace ectap {

/// Why this process could not write in `directory`, after making it if need be. It makes nothing.
[[nodiscard]] std::error_code why_not_writable(const std::filesystem::path& directory);

}  // namespace ectap
