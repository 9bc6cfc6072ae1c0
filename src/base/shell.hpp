#pragma once

#include <string>

namespace ectap {

/// `word` as it must be typed in a command that we suggest: inside single quotes, unless it needs none.
[[nodiscard]] std::string shell_word(const std::string& word);

}  // namespace ectap
