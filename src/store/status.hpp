#pragma once

#include <cstdint>

namespace ectap::store {

struct StoreStatus {
    std::uint64_t commits = 0;
    std::uint64_t failures = 0;
    std::uint64_t dropped = 0;
    std::uint64_t pending = 0;
    bool failing = false;
};

}  // namespace ectap::store
