// Keeps the marks of every direction, and with them the holds on incidents, within one limit.
#pragma once

#include <absl/functional/function_ref.h>

#include "analysis/incident_table.hpp"

namespace ectap::analysis {

class RouteMemory {
public:
    RouteMemory(IncidentTable& incidents, const std::vector<Sink*>& sinks, Counters& counters,
                std::size_t limit);

    /// Gives a route these marks in place of any that it had. `gained(slot)` is called for each incident
    /// that the route, or the pin that stands in for it, did not hold before.
    using Gained = absl::FunctionRef<void(Slot, const bgp::RouteKey&)>;
    void replace(Direction& direction, const bgp::RouteKey& route, std::span<const Mark> marks, Time now,
                 Gained gained);
    /// Holds an incident open until the session ends.
    void pin(Direction& direction, Slot slot, Gained gained);
    /// Adds one restored hold.
    void restore(Direction& direction, const bgp::RouteKey& route, Slot slot);

    void forget(Direction& direction, const bgp::RouteKey& route, Time now, std::string_view why);
    void forget_all(Direction& direction, std::string_view why);
    /// Frees from their incidents the marks for which `excepted` is true. They can still prove.
    void except(Direction& direction, absl::FunctionRef<bool(const Mark&)> excepted);

    /// Tells the sinks that keep routes. It is apart from replace() so that the caller can first open the
    /// incident.
    void tell_held(const Direction& direction, const bgp::RouteKey& route, Slot slot,
                   std::string_view prefix);

    [[nodiscard]] bool has_listeners() const noexcept { return !listeners_.empty(); }
    [[nodiscard]] std::uint64_t routes() const noexcept { return routes_; }

private:
    using Slots = std::vector<Slot>;

    template <class Iterator>
    static void collect(Iterator first, Iterator last, Slots& slots);
    Marks::iterator take_out(Direction& direction, const bgp::RouteKey& route, Time now);
    void release(const Direction& direction, const bgp::RouteKey& route, Slot slot, std::string_view why);

    IncidentTable& incidents_;
    Counters& counters_;
    std::vector<Sink*> listeners_;
    std::size_t limit_;
    std::size_t marks_ = 0;
    std::uint64_t routes_ = 0;
    Slots before_;
    Slots after_;
};

}  // namespace ectap::analysis
