#pragma once

#include "source/file/input.hpp"

namespace ectap::source {

/// The same bytes and the same Damage as `upstream`, which a thread of its own reads up to 1 MiB ahead.
/// Only one that comes from a pipe is ever idle: a slow decoder must not look like time passing on the wire.
[[nodiscard]] std::unique_ptr<Input> read_ahead(std::unique_ptr<Input> upstream, bool from_pipe);

}  // namespace ectap::source
