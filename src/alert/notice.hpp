// One thing to tell a receiver, and the forms in which it is told.
#pragma once

#include <span>

#include "analysis/events.hpp"

namespace ectap::alert {

struct Notice {
    enum class Type : std::uint8_t { opened, repeat, resolved, test };

    Type type = Type::opened;
    std::shared_ptr<const analysis::Incident> incident;
};

/// One line of printable text, without a newline.
[[nodiscard]] std::string notice_line(const Notice& notice);
/// One line of JSON, with its newline.
[[nodiscard]] std::string notice_json_line(const Notice& notice, Time now);
/// The JSON that an incoming webhook of Slack or Mattermost takes.
[[nodiscard]] std::string webhook_body(const Notice& notice, Time now);
/// The JSON for Alertmanager's POST /api/v2/alerts.
[[nodiscard]] std::string alertmanager_body(std::span<const Notice> notices, Time now);

}  // namespace ectap::alert
