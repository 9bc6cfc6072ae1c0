// The sentences in which a finding says how we know, and which specification it goes against.
#pragma once

#include "analysis/candidates.hpp"
#include "analysis/verdict.hpp"

namespace ectap::analysis {

/// Sets `reason`, `reference` and `rule`. The rest of the finding is filled in.
void give_reason(const Candidate& candidate, const Verdict& verdict, Finding& finding);

}  // namespace ectap::analysis
