#pragma once

#include "base/descriptor.hpp"
#include "policy/settings.hpp"

namespace ectap::http {

struct Listener {
    Descriptor socket;  ///< Non-blocking. Not valid when nothing is to be served.
    bool loopback = true;

    /// Throws Error if the address cannot be bound, or if permits() would refuse it.
    [[nodiscard]] static Listener open(const policy::HttpSettings& settings);

    /// Beyond loopback, it takes a token or the explicit opt-out.
    [[nodiscard]] static bool permits(const policy::HttpSettings& settings, bool loopback) noexcept {
        return loopback || !settings.token.empty() || settings.allow_unauthenticated;
    }
};

}  // namespace ectap::http
