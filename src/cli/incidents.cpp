// `ectap incidents`: the service's incidents, member by member, and the note and the report for one of them.
#include <fcntl.h>
#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <set>

#include "base/descriptor.hpp"
#include "base/error.hpp"
#include "base/log.hpp"
#include "base/write_all.hpp"
#include "cli/service_client.hpp"
#include "policy/dates.hpp"
#include "report/csv_tables.hpp"
#include "report/text_members.hpp"
#include "web/report_file.hpp"

namespace ectap::cli {
namespace {

std::string member_file(const ServiceClient& service, const std::string& name, std::string_view flag,
                        std::string_view file) {
    const auto member = policy::MemberKey::parse(name);
    if (!member) {
        throw Error{fmt::format("{} needs --member with an AS number or an address", flag)};
    }
    std::string content;
    service.download(fmt::format("members/{}/{}", to_string(*member), file), {},
                     [&content](std::string_view piece) { content += piece; });
    return content;
}

void save_note(const ServiceClient& service, const IncidentsOptions& options) {
    const std::string mail = member_file(service, options.member, "--note", "note.eml");
    const Descriptor file{::open(options.note.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)};
    std::string_view rest = mail;
    if (const int error = file.valid() ? write_all(file.get(), rest) : errno; error != 0) {
        throw Error{fmt::format("cannot write {}: {}", options.note, errno_text(error))};
    }
    if (!mail.starts_with("From:")) {
        log_warning("the note has no sender; set exchange.email in the service's configuration");
    }
    log_note(fmt::format("wrote {}; open it in a mail program to send it", options.note));
}

/// The members of these incidents, worst first. One that only the store remembers comes last.
report::Json members_of(const ServiceClient& service, const report::Json& incidents) {
    std::set<std::string> wanted;
    for (const report::Json& incident : incidents) {
        wanted.insert(report::member_name(incident.at("responsible")));
    }
    report::Json members = report::Json::array();
    const report::Json known = service.get_list("members", {{"state", "all"}});
    for (const report::Json& member : known.at("members")) {
        if (wanted.erase(report::member_name(member)) != 0) {
            members.push_back(member);
        }
    }
    for (const std::string& name : wanted) {
        members.push_back(service.get("members/" + name));
    }
    return members;
}

}  // namespace

int run_incidents(const IncidentsOptions& options) {
    const ServiceClient service{options.service};
    if (!options.report.empty()) {
        web::ReportFile{options.report}.write(
            member_file(service, options.member, "--report", "report.html"));
        if (options.note.empty()) {
            return 0;
        }
    }
    const std::string unseen = service.require_verdicts(options.member);
    if (!options.note.empty()) {
        save_note(service, options);
        return 0;
    }
    const bool past = options.all || !options.from.empty() || !options.to.empty();
    const report::Json list = service.get_list("incidents", {{"state", past ? "" : "open"},
                                                             {"member", options.member},
                                                             {"from", options.from},
                                                             {"to", options.to}});
    // A date ends where the next begins, and one instant may be both from and to.
    const auto from = policy::parse_time(options.from, policy::Day::start);
    if (const auto to = policy::parse_time(options.to, policy::Day::end);
        to && from >= to && from > policy::parse_time(options.to, policy::Day::start)) {
        log_warning("--from is after --to, so no time lies between them");
    }
    if (list.at("complete") == false) {
        log_warning("the store has more than one answer holds; ask for a shorter time");
    }
    if (options.service.format == report::Format::json) {
        print_all(report::dump_line(list));
        return 0;
    }
    const report::Json& incidents = list.at("incidents");
    if (options.service.format == report::Format::csv) {
        print_all(report::incidents_csv(incidents));
        return 0;
    }
    std::string out = !incidents.empty() ? ""
                      : past             ? "No such incident.\n"
                                         : "No incident is open in what was seen.\n";
    report::append_members(out, report::Palette{report::wants_colour()}, members_of(service, incidents),
                           incidents);
    print_all(out + unseen);
    return 0;
}

}  // namespace ectap::cli
