#include "analysis/route_memory.hpp"

#include <algorithm>

namespace ectap::analysis {
namespace {

/// Pins may pass the limit on marks by this many.
constexpr std::size_t spare_pins = 65536;

}  // namespace

RouteMemory::RouteMemory(IncidentTable& incidents, const std::vector<Sink*>& sinks, Counters& counters,
                         std::size_t limit)
    : incidents_(incidents), counters_(counters), limit_(limit) {
    std::copy_if(sinks.begin(), sinks.end(), std::back_inserter(listeners_),
                 [](const Sink* sink) { return sink->wants_routes(); });
}

// A route holds an incident once, however many of its communities belong to it.
template <class Iterator>
void RouteMemory::collect(Iterator first, Iterator last, Slots& slots) {
    slots.clear();
    for (; first != last; ++first) {
        if (first->incident != Slot::none) {
            slots.push_back(first->incident);
        }
    }
    if (slots.size() > 1) {
        std::sort(slots.begin(), slots.end());
        slots.erase(std::unique(slots.begin(), slots.end()), slots.end());
    }
}

/// Erases a route's marks and leaves their incidents in `before_`.
Marks::iterator RouteMemory::take_out(Direction& direction, const bgp::RouteKey& route, Time now) {
    Marks& marks = direction.marks;
    before_.clear();
    // Routers often send a table in order.
    if (marks.empty() || marks.rbegin()->route < route) {
        return marks.end();
    }
    const auto first = marks.lower_bound(route);
    auto last = first;
    for (; last != marks.end() && last->route == route; ++last) {
        direction.retracted = now;
        --marks_;
    }
    if (first == last) {
        return first;
    }
    --direction.routes;
    --routes_;
    collect(first, last, before_);
    return marks.erase(first, last);
}

void RouteMemory::replace(Direction& direction, const bgp::RouteKey& route, std::span<const Mark> marks,
                          Time now, Gained gained) {
    auto at = take_out(direction, route, now);
    collect(marks.begin(), marks.end(), after_);
    if (marks_ + marks.size() > limit_ && !marks.empty()) [[unlikely]] {
        counters_.add(Count::unremembered_routes);
        direction.forgetful = true;
        for (const Slot slot : after_) {
            pin(direction, slot, gained);
        }
        after_.clear();
    } else if (!marks.empty()) {
        at = direction.marks.insert(at, marks.front());
        for (const Mark& mark : marks.subspan(1)) {
            at = direction.marks.insert(std::next(at), mark);
        }
        marks_ += marks.size();
        ++direction.routes;
        ++routes_;
    }
    for (const Slot slot : after_) {
        if (!std::binary_search(before_.begin(), before_.end(), slot)) {
            incidents_.hold(slot, true);
            gained(slot, route);
        }
    }
    for (const Slot slot : before_) {
        if (!std::binary_search(after_.begin(), after_.end(), slot)) {
            release(direction, route, slot, resolution::replaced);
        }
    }
}

void RouteMemory::pin(Direction& direction, Slot slot, Gained gained) {
    const auto [first, last] = direction.marks.equal_range(bgp::RouteKey{});
    const bool pinned = std::any_of(first, last, [slot](const Mark& mark) { return mark.incident == slot; });
    if (!pinned && (marks_ < limit_ + spare_pins || incidents_[slot].holds == 0)) {
        restore(direction, {}, slot);
        gained(slot, {});
    }
}

void RouteMemory::restore(Direction& direction, const bgp::RouteKey& route, Slot slot) {
    const Mark mark{.route = route, .incident = slot};
    if (!mark.pin() && !direction.marks.contains(route)) {
        ++direction.routes;
        ++routes_;
    }
    direction.marks.insert(mark);
    ++marks_;
    incidents_.hold(slot, !mark.pin());
}

void RouteMemory::forget(Direction& direction, const bgp::RouteKey& route, Time now, std::string_view why) {
    take_out(direction, route, now);
    for (const Slot slot : before_) {
        release(direction, route, slot, why);
    }
}

void RouteMemory::forget_all(Direction& direction, std::string_view why) {
    for (auto first = direction.marks.begin(); first != direction.marks.end();) {
        const auto last = std::find_if(first, direction.marks.end(),
                                       [&](const Mark& mark) { return mark.route != first->route; });
        collect(first, last, before_);
        for (const Slot slot : before_) {
            release(direction, first->route, slot, why);
        }
        first = last;
    }
    marks_ -= direction.marks.size();
    routes_ -= std::exchange(direction.routes, 0);
    direction.marks.clear();
}

void RouteMemory::except(Direction& direction, absl::FunctionRef<bool(const Mark&)> excepted) {
    for (auto first = direction.marks.begin(); first != direction.marks.end();) {
        const auto last = std::find_if(first, direction.marks.end(),
                                       [&](const Mark& mark) { return mark.route != first->route; });
        collect(first, last, before_);
        for (auto mark = first; mark != last; ++mark) {
            if (mark->incident != Slot::none && excepted(*mark)) {
                // The set is ordered by route alone, so this moves nothing.
                const_cast<Mark&>(*mark).incident =
                    Slot::none;  // NOLINT(cppcoreguidelines-pro-type-const-cast)
            }
        }
        collect(first, last, after_);
        for (const Slot slot : before_) {
            if (!std::binary_search(after_.begin(), after_.end(), slot)) {
                release(direction, first->route, slot, resolution::excepted);
            }
        }
        first = last;
    }
}

void RouteMemory::tell_held(const Direction& direction, const bgp::RouteKey& route, Slot slot,
                            std::string_view prefix) {
    for (Sink* sink : listeners_) {
        sink->on_route_held({direction.stored_key(), route, incidents_[slot].incident.id}, prefix);
    }
}

void RouteMemory::release(const Direction& direction, const bgp::RouteKey& route, Slot slot,
                          std::string_view why) {
    for (Sink* sink : listeners_) {
        sink->on_route_released({direction.stored_key(), route, incidents_[slot].incident.id});
    }
    incidents_.release(slot, route != bgp::RouteKey{}, why);
}

}  // namespace ectap::analysis
