#include "notice/member_notice.hpp"

#include <fmt/core.h>

#include "ectap/community/text.hpp"
#include "notice/note_text.hpp"
#include "report/json_values.hpp"
#include "report/wording.hpp"

namespace ectap::notice {
namespace {

using events::Kind;

/// JSON's escapes are a subset of TOML's, and printable() has dealt with DEL, which only TOML forbids.
std::string toml_string(std::string_view text) {
    std::string quoted = report::dump_line(text);
    quoted.pop_back();
    return quoted;
}

}  // namespace

Note member_note(const events::Incident& incident, const policy::NoteSettings& settings) {
    if (!can_be_told(incident)) {
        return {};
    }
    return compose_note(
        {.member = incident.example->responsible,
         .subject = fmt::format("[{}] {}", incident.id, report::headline(incident)),
         .faults = {{&incident}},
         .attachments =
             fmt::format("The attached {}.pcapng shows the BGP message; Wireshark opens it.", incident.id)},
        settings);
}

std::string exception_toml(const events::Incident& incident) {
    const events::Finding& example = *incident.example;
    const IpAddress& sender = example.route.sender.endpoint.ip;
    std::string text = "[[exception]]\n";
    if (example.kind == Kind::relayed) {
        text += "# The sender is the route server, so this covers all its clients.\n";
    }
    text += fmt::format("sender = \"{}\"\n", to_string(sender));
    text += fmt::format("kind = \"{}\"\n", name(example.kind));
    if (example.community) {
        text += fmt::format("type = \"{}\"\n", to_string(example.community->type_code()));
    } else if (incident.type) {
        text += fmt::format("attribute = {}\n", static_cast<unsigned>(incident.type->attribute));
    }
    if (!example.rule.empty()) {
        text += fmt::format("rule = {}\n", toml_string(example.rule));
    }
    return text + fmt::format("reason = {}\n", toml_string("Intended: " + report::headline(incident)));
}

}  // namespace ectap::notice
