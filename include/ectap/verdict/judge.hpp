// Turns records into findings and incidents. It knows nothing of packets, workers or rings.
#pragma once

#include <memory>
#include <vector>

#include "ectap/policy/policy.hpp"
#include "ectap/verdict/record.hpp"
#include "ectap/verdict/sink.hpp"

namespace ectap::verdict {

/// One thread uses it, and the sinks are called on that thread.
class Judge {
public:
    /// The sinks must outlive it.
    Judge(std::shared_ptr<const policy::Policy> policy, std::vector<Sink*> sinks);
    Judge(const Judge&) = delete;
    Judge& operator=(const Judge&) = delete;
    ~Judge();

    /// `complete` says that every earlier record has been given. Without it, absence proves nothing.
    void consume(const Record& record, Bytes message, bool complete);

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
    class Court;
    std::unique_ptr<Court> court_;
};

}  // namespace ectap::verdict
