#pragma once

#include "ectap/verdict/status.hpp"
#include "text_layout.hpp"

namespace ectap::output {

/// What the text output has gathered by the end of a run.
struct Tally {
    std::vector<verdict::Incident> still_open;
    std::array<std::uint64_t, policy::severity_names.size()> incidents_by_severity{};
    std::uint64_t dropped_lines = 0;
};

/// The open incidents, the counts, the blind spots and a closing verdict.
void append_text_summary(std::string& out, const Palette& paint, const verdict::Status& status, Tally tally);

}  // namespace ectap::output
