// `ectap ack`: acknowledges a member or an incident, or takes that back.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "base/error.hpp"
#include "base/log.hpp"
#include "cli/service_client.hpp"
#include "config/config.hpp"
#include "report/text_members.hpp"

namespace ectap::cli {
namespace {

std::string path_of(const std::string& subject) {
    if (is_incident_id(subject)) {
        return fmt::format("incidents/{}/acknowledgement", subject);
    }
    if (const auto member = policy::MemberKey::parse(subject)) {
        return fmt::format("members/{}/acknowledgement", to_string(*member));
    }
    throw Error{
        fmt::format("'{}' is neither a member's AS number nor the 12 hex digits of an incident", subject)};
}

std::string request_of(const AckOptions& options) {
    if (options.comment.empty() || options.duration.empty() == options.until.empty()) {
        throw Error{"give --comment, and the end as either --for or --until; or give --remove"};
    }
    report::Json request{{"comment", options.comment}};
    if (options.until.empty()) {
        request["seconds"] = config::parse_duration(options.duration, "--for").count();
    } else {
        request["until"] = options.until;
    }
    return report::dump_line(request);
}

}  // namespace

int run_ack(const AckOptions& options) {
    const std::string path = path_of(options.subject);
    const std::string request = options.remove ? "" : request_of(options);
    const report::Json answer = ServiceClient{options.service}.change(path, request);
    if (options.service.format == report::Format::json) {
        print_all(report::dump_line(answer));
    } else if (options.remove) {
        print_all(fmt::format("The acknowledgement of {} is removed.\n", options.subject));
    } else {
        print_all(fmt::format("{} sends no alerts until {}, unless it gets worse.\n", options.subject,
                              report::time_text(answer.at("acknowledgement").at("until"))));
    }
    return 0;
}

}  // namespace ectap::cli
