#include "report/exceptions.hpp"

#include <absl/time/time.h>
#include <fmt/format.h>

#include "ectap/community/text.hpp"
#include "report/json_values.hpp"
#include "report/text_members.hpp"
#include "report/wording.hpp"

namespace ectap::report {
namespace {

constexpr std::size_t most_exceptions_listed = 1000;

/// "sender AS64500 or 192.0.2.0/28; kind leak", by the keys of the configuration.
std::string scope_text(const policy::Exception& exception) {
    std::vector<std::string> keys;
    std::vector<std::string> values;
    const auto add = [&values](const auto& list, auto text) {
        std::ranges::transform(list, std::back_inserter(values), text);
    };
    const auto end_key = [&](std::string_view key) {
        if (!values.empty()) {
            keys.push_back(fmt::format("{} {}", key, fmt::join(values, " or ")));
            values.clear();
        }
    };
    const auto plain = [](const auto& value) { return to_string(value); };
    for (const auto& [key, parties] :
         {std::pair{"sender", &exception.senders}, {"receiver", &exception.receivers}}) {
        add(parties->asns, [](Asn asn) { return fmt::format("AS{}", number(asn)); });
        add(parties->prefixes, plain);
        end_key(key);
    }
    add(exception.kinds, [](policy::Kind kind) { return std::string{name(kind)}; });
    end_key("kind");
    add(exception.communities, plain);
    end_key("community");
    add(exception.types, plain);
    end_key("type");
    add(exception.rules, [](const std::string& rule) { return '"' + printable(rule) + '"'; });
    end_key("rule");
    if (exception.attribute) {
        keys.push_back(fmt::format("attribute {}", static_cast<unsigned>(*exception.attribute)));
    }
    return fmt::format("{}", fmt::join(keys, "; "));
}

/// It may lie beyond what a Time holds. The day after the year 9999 has no form in RFC 3339.
Json expiry_json(std::chrono::sys_seconds expires) {
    constexpr std::int64_t end_of_9999 = 253'402'300'799;
    const absl::Time time =
        absl::FromUnixSeconds(std::min<std::int64_t>(expires.time_since_epoch().count(), end_of_9999));
    return absl::FormatTime("%E4Y-%m-%dT%H:%M:%E6SZ", time, absl::UTCTimeZone());
}

Json exception_json(const policy::Exception& exception, const events::ExceptionUse* use, Time now) {
    return object_of({{"reason", exception.reason},
                      {"scope", scope_text(exception)},
                      {"expires", exception.expires ? expiry_json(*exception.expires) : Json{}},
                      {"expired", exception.expired(now)},
                      {"routes", use != nullptr ? Json(use->routes) : Json{}},
                      {"member_count", use != nullptr ? Json(use->member_count) : Json{}},
                      {"members", use != nullptr ? array_of(use->members, party_json) : Json::array()}});
}

std::string use_text(const Json& exception) {
    if (exception.at("routes").is_null()) {
        return "not counted yet";
    }
    std::vector<std::string> members;
    for (const Json& member : exception.at("members")) {
        members.push_back(party_text(member));
    }
    if (const std::uint64_t all = exception.at("member_count"); all > members.size()) {
        members.push_back("and " + quantity(all - members.size(), "more member"));
    }
    const std::uint64_t routes = exception.at("routes");
    return members.empty() ? "nothing"
                           : fmt::format("{} of {}", routes == 0 ? "messages" : quantity(routes, "route"),
                                         fmt::join(members, ", "));
}

}  // namespace

Json exceptions_json(const events::Status& status) {
    const std::vector<policy::Exception>& exceptions = status.policy->contents().exceptions;
    Json listed = Json::array();
    for (std::size_t index = 0; index < std::min(exceptions.size(), most_exceptions_listed); ++index) {
        listed.push_back(exception_json(
            exceptions[index], index < status.exceptions.size() ? &status.exceptions[index] : nullptr,
            status.now.value_or(Time{})));
    }
    return object_of({{"exception_count", exceptions.size()}, {"exceptions", std::move(listed)}});
}

void append_exceptions(std::string& out, const Palette& paint, const Json& status) {
    // An older service does not list them.
    const auto count = status.value("exception_count", std::size_t{0});
    if (count == 0) {
        return;
    }
    out += paint(Ink::bold, "Exceptions") + '\n';
    const Json& exceptions = status.at("exceptions");
    for (const Json& exception : exceptions) {
        const Json& expires = exception.at("expires");
        append_wrapped(out, "  ", text_of(exception.at("reason")));
        append_wrapped(out, "    for        ", text_of(exception.at("scope")));
        append_wrapped(out, "    covers     ", use_text(exception));
        append_wrapped(out, exception.at("expired") ? "    expired    " : "    expires    ",
                       expires.is_null() ? "never" : time_text(expires));
    }
    if (count > exceptions.size()) {
        out += fmt::format("  and {} more; `ectap check-config` prints them all\n",
                           grouped(count - exceptions.size()));
    }
    out += '\n';
}

}  // namespace ectap::report
