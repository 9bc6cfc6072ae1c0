// How events are put into words, shared by the terminal, the page and the alerts. Outside text in each
// result has been through printable(); it is not escaped for any markup.
#pragma once

#include <string>

#include "ectap/verdict/events.hpp"

namespace ectap::output {

/// "Example Net (AS64504, 198.51.100.5)", with whatever is not known left out.
[[nodiscard]] std::string party_text(const verdict::Party& party);

/// "1 route" or "12,345 routes".
[[nodiscard]] std::string quantity(std::uint64_t count, std::string_view noun);

/// Who did what, in one line with no counts, so that it stays the same while the incident is open.
[[nodiscard]] std::string headline(const verdict::Incident& incident);

}  // namespace ectap::output
