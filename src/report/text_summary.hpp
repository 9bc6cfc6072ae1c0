#pragma once

#include "events/status.hpp"
#include "report/text_layout.hpp"

namespace ectap::report {

/// What the text output has gathered by the end of a run.
struct Tally {
    std::array<std::uint64_t, policy::severity_names.size()> incidents_by_severity{};
    std::uint64_t dropped_lines = 0;
};

/// The members at fault, the counts, the coverage, the blind spots and a closing verdict.
void append_text_summary(std::string& out, const Palette& paint, const events::Status& status,
                         const Tally& tally);

}  // namespace ectap::report
