#pragma once

#include <string>
#include <vector>

namespace ectap::cli {

/// For arguments whose first word is no command: the line that was probably meant, or nothing.
[[nodiscard]] std::string suggest_command_line(const std::vector<std::string>& commands,
                                               std::vector<std::string> arguments);

}  // namespace ectap::cli
