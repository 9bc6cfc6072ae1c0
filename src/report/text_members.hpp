// Members and incidents in the terminal. They are drawn from the JSON forms, so that a run's own
// summary and the commands that ask a service print the same.
#pragma once

#include "report/json.hpp"
#include "report/text_layout.hpp"

namespace ectap::report {

/// A heading for each member, and below it a line for each of `incidents` that is the member's.
void append_members(std::string& out, const Palette& paint, const Json& members, const Json& incidents);

/// The same for those that have an open incident, under a title for those at fault and one for the others.
void append_open_members(std::string& out, const Palette& paint, const Json& members, const Json& incidents);
/// The names of those that have none, by their condition.
void append_ended_members(std::string& out, const Palette& paint, const Json& members);

[[nodiscard]] bool is_at_fault(const Json& member);
/// The name by which the API knows the member of a router in JSON.
[[nodiscard]] std::string member_name(const Json& party);
/// A string in JSON, made printable; empty for null.
[[nodiscard]] std::string text_of(const Json& value);
/// party_text(), for a router or a member in JSON.
[[nodiscard]] std::string party_text(const Json& party);
/// time_text(), for a time in JSON.
[[nodiscard]] std::string time_text(const Json& time);

}  // namespace ectap::report
