// A member's condition in words, for the page, the reports, the terminal and the note.
#pragma once

#include "report/members.hpp"

namespace ectap::report {

/// "partly fixed", from the name "partly-fixed". Empty for none.
[[nodiscard]] std::string condition_words(std::string_view name);

/// "100 of 200 prefixes to 3 of 5 peers", with no "of" where the number is at its peak.
[[nodiscard]] std::string extent_text(const Extent& extent);

/// One or two sentences that say why the member is in its condition.
[[nodiscard]] std::string condition_text(const Member& member, const events::Status& status);

}  // namespace ectap::report
