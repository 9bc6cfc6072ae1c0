#include "alert/receiver.hpp"

#include <fmt/core.h>
#include <xxhash.h>

#include <map>

#include "alert/proxy.hpp"

namespace ectap::alert {

using AlertType = policy::AlertSettings::Type;

std::string Receiver::description() const {
    const bool local = settings.type == AlertType::file || settings.type == AlertType::syslog;
    return fmt::format("{} ({})", name, local ? settings.target : Url::parse(settings.target).origin());
}

std::unique_ptr<Channel> Receiver::make_channel() const {
    constexpr std::array makers{make_file_channel, make_syslog_channel, make_alertmanager_channel,
                                make_webhook_channel};
    try {
        return makers.at(static_cast<std::size_t>(settings.type))(settings.target);
    } catch (const Error& failure) {
        throw Error{fmt::format("alert {}: {}", name, failure.what())};
    }
}

std::vector<Receiver> list_receivers(const std::vector<policy::AlertSettings>& alerts) {
    constexpr std::array<std::string_view, 4> type_names{"file", "syslog", "alertmanager", "webhook"};
    std::vector<Receiver> receivers;
    std::map<std::string, unsigned> seen;
    for (policy::AlertSettings settings : alerts) {
        if (settings.type == AlertType::syslog && settings.target.empty()) {
            settings.target = "/dev/log";
        }
        const std::string type{type_names.at(static_cast<std::size_t>(settings.type))};
        const std::string address =
            fmt::format("{}-{:016x}", type, XXH3_64bits(settings.target.data(), settings.target.size()));
        receivers.push_back({std::move(settings), fmt::format("{}-{}", type, ++seen[type]),
                             fmt::format("{}-{}", address, ++seen[address])});
    }
    return receivers;
}

}  // namespace ectap::alert
