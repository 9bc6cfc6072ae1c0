// One sender's routes, by a hash of their prefix.
//
// It is an open-addressing table of eight octets a slot. Each slot holds the hash beside the route's number,
// so the table can grow, and nearly every miss can be told, without reading a route.
#pragma once

#include <vector>

#include "base/arena.hpp"

namespace ectap::analysis {

/// A route's place in Routes.
enum class RouteId : std::uint32_t { none = 0 };

class RouteIndex {
public:
    explicit RouteIndex(Arena& arena) : slots_(ArenaAllocator<Slot>{arena}) {}

    [[nodiscard]] std::size_t size() const noexcept { return size_; }

    /// Calls `visit(RouteId)` for each route with this hash. It must not change the index.
    template <class Visit>
    void for_each(std::uint32_t hash, Visit&& visit) const {
        for (std::size_t at = hash; size_ != 0 && slot(at).route != RouteId::none; ++at) {
            if (slot(at).hash == hash) {
                visit(slot(at).route);
            }
        }
    }
    /// Calls it for every route, in no fixed order.
    template <class Visit>
    void for_each(Visit&& visit) const {
        for (const Slot& each : slots_) {
            if (each.route != RouteId::none) {
                visit(each.route);
            }
        }
    }

    void prefetch(std::uint32_t hash) const noexcept {
        if (size_ != 0) {
            __builtin_prefetch(&slot(hash));
        }
        asm volatile("");  // GCC drops a call whose only effect is a prefetch.
    }
    void insert(std::uint32_t hash, RouteId route);
    /// The route must be there.
    void erase(std::uint32_t hash, RouteId route);

private:
    struct Slot {
        std::uint32_t hash = 0;
        RouteId route = RouteId::none;
    };
    using Slots = std::vector<Slot, ArenaAllocator<Slot>>;

    [[nodiscard]] const Slot& slot(std::size_t at) const noexcept { return slots_[at & (slots_.size() - 1)]; }
    [[nodiscard]] Slot& slot(std::size_t at) noexcept { return slots_[at & (slots_.size() - 1)]; }
    void place(Slot entry) noexcept;
    void resize(std::size_t slots);

    Slots slots_;  ///< A power of two of them, at most three quarters in use.
    std::size_t size_ = 0;
};

}  // namespace ectap::analysis
