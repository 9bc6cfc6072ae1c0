// Tells the outputs of a route's findings, and enters each in its incident.
#pragma once

#include "analysis/findings.hpp"
#include "analysis/tables.hpp"

namespace ectap::analysis {

class Reporter {
public:
    /// What keeps the route's incidents open. Its groups have been held before any call here.
    enum class Hold : std::uint8_t {
        route,
        pin,
        nothing,  ///< So its findings open no incident.
    };

    explicit Reporter(Tables& tables);

    /// For an announcement: every finding.
    void report(const SentRoute& sent, const Classification& classification, Hold hold);
    /// For a route that stands: the findings that are new or changed. `reported` is false if the route's
    /// earlier findings were made in another run.
    void report_changes(const SentRoute& sent, const Classification& before, const Classification& after,
                        bool reported);
    /// For a route that goes while it waits: the findings that it waited for. They open no incident.
    void report_after_wait(const SentRoute& sent, const Classification& before, const Classification& after);
    /// Whether one of its incidents is not open or lacks an example.
    [[nodiscard]] static bool is_wanted(const Classification& classification) noexcept;
    /// Lets a route that has not changed open those incidents, and be their example.
    void offer(const SentRoute& sent, const Classification& classification);

    [[nodiscard]] Findings& findings() noexcept { return findings_; }
    [[nodiscard]] const Findings& findings() const noexcept { return findings_; }

private:
    void report_one(const SentRoute& sent, const Outcome& outcome, const Outcome* revised, Hold hold);
    /// False when the limit on incidents leaves no room.
    bool enter_in_incident(const SentRoute& sent, const Outcome& outcome, Findings::Ids ids);
    void set_example(IncidentState& state, const SentRoute& sent, const Outcome& outcome, Findings::Ids ids);

    Tables& tables_;
    std::vector<Sink*> sinks_;  ///< Those that want every finding.
    Findings findings_;
};

}  // namespace ectap::analysis
