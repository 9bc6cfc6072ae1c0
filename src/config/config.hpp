// Reads the operator's TOML file, and the IX-F export that it names, into a policy. docs/configuration.md
// explains the file.
#pragma once

#include "policy/policy.hpp"

namespace ectap::config {

/// Throws Error, naming the file and the line.
[[nodiscard]] std::shared_ptr<const policy::Policy> load(const std::string& path);
/// As load(), for a file called `name` that holds `text`. Relative paths start from its directory.
[[nodiscard]] std::shared_ptr<const policy::Policy> parse(std::string_view text, const std::string& name);

/// The effective settings as TOML, with defaults and imported members written out and secrets left out.
[[nodiscard]] std::string to_toml(const policy::Policy& policy);

}  // namespace ectap::config
