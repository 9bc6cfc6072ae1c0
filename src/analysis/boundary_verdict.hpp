// The verdict on a non-transitive community that crosses an AS boundary. docs/verdicts.md gives the rules.
//
// The verdict follows from the routes that stand and from what is known of the sender. It rises when proof
// appears. It does not fall when that proof is withdrawn or lost, only on evidence that clears the sender.
#pragma once

#include "analysis/proof.hpp"
#include "analysis/sender_position.hpp"

namespace ectap::analysis {

enum class Occasion : std::uint8_t {
    announced,  ///< An UPDATE with the route is being read.
    reviewed,   ///< Something has been learnt since.
    wait_over,
    cut_short,  ///< The route goes, or is announced again, before its wait is over.
};

struct BoundaryCase {
    const SentRoute& sent;
    const SenderPosition& position;
    const Candidate& candidate;
    Occasion occasion = Occasion::announced;
    const Verdict* previous = nullptr;  ///< On the same route, path and community.
    Instant since;                      ///< Of the previous verdict.
    bool frozen = false;  ///< There is a previous verdict, and no means to look for proof again.
};

[[nodiscard]] Verdict boundary_verdict(Tables& tables, const BoundaryCase& asked);

}  // namespace ectap::analysis
