#pragma once

#include <optional>
#include <string>

#include "base/time.hpp"

namespace ectap::store {

/// Where one receiver stands with one incident. The store keeps it, so that a restart neither repeats an
/// alert nor loses one.
struct AlertMark {
    std::string incident;
    std::string receiver;      ///< Receiver::key.
    std::optional<Time> sent;  ///< When the receiver was last told that the incident is open.
    bool settled = false;      ///< It has resolved and nothing more is owed, so the mark can go.
};

}  // namespace ectap::store
