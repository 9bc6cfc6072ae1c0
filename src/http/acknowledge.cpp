#include "http/acknowledge.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "base/error.hpp"
#include "base/log.hpp"
#include "policy/dates.hpp"
#include "report/members.hpp"

namespace ectap::http {
namespace {

constexpr std::size_t longest_comment = 500;
constexpr std::chrono::days longest_acknowledgement{366};

Time end_of(const nlohmann::json& body, Time now) {
    if (body.contains("until") == body.contains("seconds")) {
        throw Error{"give the end as either 'until' or 'seconds'"};
    }
    const std::chrono::seconds longest = longest_acknowledgement;
    std::optional<Time> until;
    if (body.contains("until") && body["until"].is_string()) {
        until = clamped(policy::parse_time(body["until"].get<std::string>(), policy::Day::end)
                            .value_or(std::chrono::sys_seconds{}));
    } else if (body.contains("seconds") && body["seconds"].is_number_unsigned() &&
               body["seconds"] <= longest.count()) {
        until = now + std::chrono::seconds{body["seconds"].get<std::int64_t>()};
    }
    if (!until || *until <= now || *until > now + longest) {
        throw Error{fmt::format(
            "the end must lie in the next {} days: 'until' takes {}, and 'seconds' a whole number",
            longest_acknowledgement.count(), policy::time_forms)};
    }
    return *until;
}

events::Acknowledgement read_acknowledgement(const std::string& text,
                                             const events::Acknowledgement::Subject& subject) {
    const auto body = nlohmann::json::parse(text, nullptr, false);
    if (!body.is_object()) {
        throw Error{"the body must be a JSON object, with 'comment' and either 'until' or 'seconds'"};
    }
    for (const auto& [key, value] : body.items()) {
        if (key != "comment" && key != "until" && key != "seconds") {
            throw Error{fmt::format("unknown field \"{}\"; use comment, until or seconds", key)};
        }
    }
    std::string comment =
        body.contains("comment") && body["comment"].is_string() ? body["comment"].get<std::string>() : "";
    if (comment.find_first_not_of(' ') == std::string::npos || comment.size() > longest_comment) {
        throw Error{fmt::format("'comment' must say why, in at most {} bytes", longest_comment)};
    }
    const Time now = std::chrono::system_clock::now();
    return {.subject = subject, .comment = std::move(comment), .made = now, .until = end_of(body, now)};
}

/// The one that stands, if `made` only repeats it, as a double click or a client's retry does.
const events::Acknowledgement* repeated_by(const events::Acknowledgement& made,
                                           const events::Status& status) {
    constexpr std::chrono::seconds leeway{10};
    for (const events::Acknowledgement* standing : report::acknowledgements_of(made.subject.member, status)) {
        const bool same_length = standing->until - standing->made == made.until - made.made;
        if (standing->subject == made.subject && standing->comment == made.comment &&
            made.made - standing->made < leeway && standing->until > made.made &&
            (same_length || standing->until == made.until)) {
            return standing;
        }
    }
    return nullptr;
}

}  // namespace

ApiResponse change_acknowledgement(const Question& question, const events::Acknowledgement::Subject& subject,
                                   const Snapshot& snapshot) {
    Actions& actions = *snapshot.actions;
    if (question.method == "DELETE") {
        return actions.remove(subject) ? ApiResponse{200, report::dump_line({{"acknowledgement", nullptr}})}
                                       : api_error(404, "it has no acknowledgement of its own");
    }
    const events::Acknowledgement made = read_acknowledgement(question.body, subject);
    const events::Acknowledgement* standing = repeated_by(made, *snapshot.status);
    if (standing == nullptr) {
        actions.acknowledge(made);
        standing = &made;
    }
    return {200, report::dump_line({{"acknowledgement", report::acknowledgement_json(standing)}})};
}

}  // namespace ectap::http
