// `ectap status`: who is at fault now, and how much the tap sees.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/service_client.hpp"
#include "report/exceptions.hpp"
#include "report/taps.hpp"
#include "report/text_coverage.hpp"
#include "report/text_members.hpp"
#include "report/wording.hpp"

namespace ectap::cli {
namespace {

/// A store always lags a little, since it is written in checkpoints. src/web/main.js has the same.
constexpr double store_lag_to_show = 10;

void append_troubles(std::string& out, const report::Palette& paint, const report::Json& status) {
    for (const std::string& output : status.value("failing_outputs", std::vector<std::string>{})) {
        out += paint(report::Ink::red,
                     fmt::format("The output '{}' is failing; the log says why.", printable(output))) +
               "\n\n";
    }
    for (const auto& [field, lead] :
         {std::pair{"reload_error", "The last reload failed, so the configuration before it still applies: "},
          {"reload_warning", "Since the last reload, "}}) {
        if (const report::Json text = status.value(field, report::Json{}); text.is_string()) {
            out += paint(report::Ink::red, lead + printable(text.get<std::string>())) + "\n\n";
        }
    }
    if (const report::Json lag = status.value("store_lag_seconds", report::Json{});
        lag.is_number() && lag.get<double>() >= store_lag_to_show) {
        out +=
            paint(report::Ink::yellow, fmt::format("The store is {} s behind; a crash would lose that much.",
                                                   report::grouped(lag.get<std::uint64_t>()))) +
            "\n\n";
    }
}

int print_refresh(const ServiceClient& service, const std::string& daemon, const StatusOptions& options) {
    const report::Json answer = service.get("refresh", {{"daemon", daemon}, {"server", options.server}});
    print_all(options.service.format == report::Format::json ? report::dump_line(answer)
                                                             : report::refresh_script(answer));
    return 0;
}

}  // namespace

int run_status(const StatusOptions& options) {
    const ServiceClient service{options.service};
    if (options.refresh) {
        return print_refresh(service, *options.refresh, options);
    }
    report::Json status = service.get("status");
    const bool as_json = options.service.format == report::Format::json;
    status["members"] = service.get_list("members", {{"state", as_json ? "open" : "all"}}).at("members");
    if (as_json) {
        print_all(report::dump_line(status));
        return 0;
    }
    const report::Palette paint{report::wants_colour()};
    const report::Json& members = status.at("members");
    const report::Json& spots = status.at("blind_spots");
    const std::size_t blind = report::current_blind_spots(spots);
    std::string out = fmt::format(
        "ectap {} has run since {}, and follows {}.\n\n", printable(status.at("version").get<std::string>()),
        report::time_text(status.at("started")), report::quantity(status.at("sessions_followed"), "session"));
    append_troubles(out, paint, status);
    if (const report::Json broker = status.value("broker", report::Json{});
        broker.is_object() && !broker.at("tap").is_null()) {
        report::append_blind_spots(out, paint, spots);
        print_all(out + report::tap_conclusion(broker) + '\n');
        return 0;
    }
    report::append_open_members(out, paint, members, report::Json::array());
    report::append_ended_members(out, paint, members);
    report::append_exceptions(out, paint, status);
    report::append_taps(out, paint, status.value("taps", report::Json::array()));
    report::append_coverage(out, paint, status.at("coverage"), true);
    report::append_blind_spots(out, paint, spots);
    const auto at_fault = static_cast<std::uint64_t>(std::ranges::count_if(members, report::is_at_fault));
    out += status.at("incidents_open") == 0
               ? "No incident is open in what was seen."
               : fmt::format("{} open, and {} at fault.",
                             report::quantity(status.at("incidents_open"), "incident"),
                             report::quantity(at_fault, "member"));
    out += blind == 0 ? fmt::format(" {}\n", report::no_blind_spots_text(spots))
                      : fmt::format(" The view is incomplete: {}.\n", report::quantity(blind, "blind spot"));
    print_all(out);
    return 0;
}

}  // namespace ectap::cli
