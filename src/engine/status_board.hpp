// Gathers the workers' counters and the judge's books into a Status. The control thread uses it.
#pragma once

#include "ectap/verdict/judge.hpp"
#include "lane.hpp"

namespace ectap::engine {

class StatusBoard {
public:
    StatusBoard(Fabric& fabric, const verdict::Judge& judge, bool live, bool detail);

    /// Replay only: the judge has come as far as this packet time.
    void note_judged(Time time) {
        if (detail_) {
            history_.add({.time = time, .findings = judge_.findings()});
        }
    }

    /// Completes `status`. In replay, only after the workers have finished.
    [[nodiscard]] std::shared_ptr<const verdict::Status> gather(Time now, verdict::Status status,
                                                                const policy::Policy& policy, bool last);

private:
    void add_workers(verdict::Status& status) const;
    void add_types(verdict::Status& status, const policy::Policy& policy) const;
    void add_replay_history(verdict::Status& status) const;
    void add_sessions(verdict::Status& status, Time now, bool last);

    Fabric& fabric_;
    const verdict::Judge& judge_;
    bool live_;
    bool detail_;
    RateHistory history_;
    std::shared_ptr<const std::vector<verdict::SessionStatus>> sessions_;
    Time sessions_at_;
};

}  // namespace ectap::engine
