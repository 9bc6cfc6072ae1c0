#pragma once

#include "source/file/input.hpp"

namespace ectap::source {

/// The same bytes and the same Damage as `upstream`, which a thread of its own reads up to 1 MiB ahead.
[[nodiscard]] std::unique_ptr<Input> read_ahead(std::unique_ptr<Input> upstream);

}  // namespace ectap::source
