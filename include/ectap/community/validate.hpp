// Values that their type's specification forbids.
#pragma once

#include <string_view>

#include "ectap/community/community.hpp"

namespace ectap::community {

/// Why the value is invalid, as a clause without a full stop. Empty when it is valid.
[[nodiscard]] std::string_view invalid_reason(const Community& value) noexcept;

}  // namespace ectap::community
