// Turns records into findings and incidents. It knows nothing of packets, workers or rings.
//
// Each record updates what is known of the sessions and the routes. The verdicts that depend on what changed
// are then given again: at once if they are few, and otherwise in steps. docs/architecture.md has a tour.
#pragma once

#include <absl/functional/function_ref.h>

#include <memory>
#include <vector>

#include "events/sink.hpp"
#include "policy/policy.hpp"
#include "record/record.hpp"
#include "store/checkpoint.hpp"

namespace ectap::control {

/// One thread uses it, and the sinks are called on that thread.
class Analyzer {
public:
    /// The sinks must outlive it.
    Analyzer(std::shared_ptr<const policy::Policy> policy, std::vector<events::Sink*> sinks);
    Analyzer(const Analyzer&) = delete;
    Analyzer& operator=(const Analyzer&) = delete;
    ~Analyzer();

    /// `complete` says that every earlier record has been given. Without it, absence proves nothing.
    void consume(const record::Record& record, Bytes message, bool complete);
    /// This record is about to be consumed. It is only a hint.
    void prefetch(const record::Record& record, Bytes message) const noexcept;
    /// Does about a millisecond of the work that touches many routes. False if there was none.
    bool work();
    /// Does all of it. A replay calls this at each tick, so that its result does not depend on the machine.
    void catch_up();

    /// For a replay: the files, by the `input` of their stamps.
    void name_inputs(std::vector<std::string> paths);

    // For a collector.
    void name_tap(record::TapId tap, const std::string& name);
    /// Its taps have lost track of this session. It stays, as after a restart, until expire_restored().
    void orphan(const DirectionKey& ends);
    /// No record is coming for now, so the verdicts that wait for one are decided.
    void end_waits();

    /// The input has ended. Decides whatever still waits, unless a store keeps that for the next run. Tells
    /// the sinks of each open incident, oldest first.
    void finish();

    /// Takes over from an earlier run, before the first record.
    void restore(store::State stored, Time now);
    // What the makers of the records must know of that.
    void for_each_restored(absl::FunctionRef<void(const record::Resumption&)> visit) const;
    void for_each_route(absl::FunctionRef<void(const IpAddress& sender, const bgp::RouteKey&)> visit) const;
    /// Ends the restored sessions that have not been heard from since.
    void expire_restored(Time now);
    /// Applies a new policy to the routes that stand.
    void reload(std::shared_ptr<const policy::Policy> policy, Time now);

    /// Tells the sinks of each incident whose counts have moved, or whose acknowledgement has ended.
    void announce_counts(Time now);
    /// Keeps `lost` with a resolved incident.
    void note_loss(const events::Incident& incident);
    /// Throws Error if its subject has no open incident.
    void acknowledge(events::Acknowledgement made);
    /// False if the subject has none.
    bool remove_acknowledgement(const events::Acknowledgement::Subject& subject, Time now);
    /// Removes an open incident's unconfirmed routes, in steps. It resolves if it has no others. False if no
    /// open incident has this id.
    bool close(const std::string& incident, Time now);
    [[nodiscard]] events::RouteReader& routes() noexcept;
    /// For a store.
    [[nodiscard]] store::ImageSource& images() noexcept;

    /// Adds its share of a status; with `detail`, its incidents too.
    void describe(events::Status& status, bool detail) const;
    [[nodiscard]] std::vector<events::SessionStatus> sessions() const;
    [[nodiscard]] std::shared_ptr<const census::Census> census(Time now);  ///< `now` is unset in a replay.
    [[nodiscard]] std::optional<policy::Severity> worst() const noexcept;
    [[nodiscard]] std::uint64_t findings() const noexcept;

private:
    struct Parts;
    std::unique_ptr<Parts> parts_;
};

}  // namespace ectap::control
