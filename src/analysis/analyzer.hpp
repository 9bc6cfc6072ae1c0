// Turns records into findings and incidents. It knows nothing of packets, workers or rings.
#pragma once

#include <memory>
#include <vector>

#include "analysis/sink.hpp"
#include "policy/policy.hpp"
#include "record/record.hpp"

namespace ectap::analysis {

/// One thread uses it, and the sinks are called on that thread.
class Analyzer {
public:
    /// The sinks must outlive it.
    Analyzer(std::shared_ptr<const policy::Policy> policy, std::vector<Sink*> sinks);
    Analyzer(const Analyzer&) = delete;
    Analyzer& operator=(const Analyzer&) = delete;
    ~Analyzer();

    /// `complete` says that every earlier record has been given. Without it, absence proves nothing.
    void consume(const record::Record& record, Bytes message, bool complete);

    /// Takes over an earlier run's incidents, before the first record.
    void restore(const StoredState& stored, Time now);
    /// Ends the restored sessions that have not been heard from since.
    void expire_restored(Time now);
    /// Resolves the routes that the new policy excepts.
    void reload(std::shared_ptr<const policy::Policy> policy, Time now);

    /// Tells the sinks of each incident whose counts have moved since the last call.
    void announce_counts();
    /// Tells the sinks of each incident that is still open, oldest first.
    void announce_open();

    /// Adds the judge's share of a status; with `detail`, its incidents too.
    void describe(Status& status, bool detail) const;
    [[nodiscard]] std::vector<SessionStatus> sessions() const;
    [[nodiscard]] std::optional<Severity> worst() const noexcept;
    [[nodiscard]] std::uint64_t findings() const noexcept;

private:
    class State;
    std::unique_ptr<State> state_;
};

}  // namespace ectap::analysis
