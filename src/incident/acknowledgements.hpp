// The operator's word that a member or an incident is being dealt with.
//
// An acknowledgement remembers how bad each open incident that it covers was. It ends at its time, when the
// operator removes it, when its subject resolves, or when things get worse: one of those incidents becomes
// more severe or more than doubles its routes, or the member gets a new one as severe as the worst of them.
#pragma once

#include <deque>
#include <map>
#include <span>
#include <utility>

#include "events/events.hpp"

namespace ectap::incident {

using events::Acknowledgement;
using events::Incident;
using policy::MemberKey;
using policy::Severity;

class Acknowledgements {
public:
    static constexpr std::size_t most = 50'000;
    static constexpr std::size_t ended_kept = 1000;

    /// Replaces any earlier one of the same subject. `open` are the incidents that it covers.
    void add(Acknowledgement made, std::span<const Incident* const> open);
    void restore(const Acknowledgement& stored);
    /// False if there is none.
    bool end(const Acknowledgement::Subject& subject, Acknowledgement::End how);
    void end_expired(Time now);

    /// The one that covers the incident, or null. It ends those that the incident has outgrown.
    [[nodiscard]] std::shared_ptr<const Acknowledgement> covering(const Incident& incident, Time now);
    /// Those that were made or have ended since the last call.
    [[nodiscard]] std::vector<Acknowledgement> take_changes() { return std::exchange(changes_, {}); }
    /// Those that stand, in the order of their subjects, and then the last to have ended.
    [[nodiscard]] std::vector<std::shared_ptr<const Acknowledgement>> known() const;
    [[nodiscard]] bool full() const noexcept { return standing_.size() >= most; }

private:
    std::map<Acknowledgement::Subject, std::shared_ptr<const Acknowledgement>> standing_;
    std::deque<std::shared_ptr<const Acknowledgement>> ended_;
    std::vector<Acknowledgement> changes_;
};

}  // namespace ectap::incident
