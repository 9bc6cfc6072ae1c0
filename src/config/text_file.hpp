// Text as editors and shells save it.
#pragma once

#include <string>
#include <string_view>

namespace ectap::config {

/// The bytes of a file of at most 64 MiB. Throws Error.
[[nodiscard]] std::string read_file(const std::string& path);

/// UTF-8 with LF line ends and no byte-order mark, from UTF-8, UTF-16 or UTF-32 with any line ends.
/// Throws Error, naming `name` and the line, on any other encoding: a code page cannot be guessed.
[[nodiscard]] std::string decode_text(std::string_view bytes, const std::string& name);

}  // namespace ectap::config
