#include "base/hash.hpp"

#include <random>

namespace ectap {

std::uint64_t random_seed() {
    std::random_device device{"/dev/urandom"};
    return std::uint64_t{device()} << 32U | device();
}

}  // namespace ectap
