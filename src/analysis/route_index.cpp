#include "analysis/route_index.hpp"

#include <algorithm>

namespace ectap::analysis {
namespace {

constexpr std::size_t fewest_slots = 8;

}  // namespace

void RouteIndex::place(Slot entry) noexcept {
    std::size_t at = entry.hash;
    while (slot(at).route != RouteId::none) {
        ++at;
    }
    slot(at) = entry;
}

void RouteIndex::resize(std::size_t slots) {
    const Slots old = std::exchange(slots_, Slots{slots, slots_.get_allocator()});
    for (const Slot& entry : old) {
        if (entry.route != RouteId::none) {
            place(entry);
        }
    }
}

void RouteIndex::insert(std::uint32_t hash, RouteId route) {
    if (++size_ * 4 > slots_.size() * 3) {
        resize(std::max(fewest_slots, slots_.size() * 2));
    }
    place({hash, route});
}

void RouteIndex::erase(std::uint32_t hash, RouteId route) {
    std::size_t gap = hash;
    while (slot(gap).route != route) {
        ++gap;
    }
    // Later entries move up, unless that would put one before its own first slot.
    const std::size_t mask = slots_.size() - 1;
    for (std::size_t at = gap + 1; slot(at).route != RouteId::none; ++at) {
        if (((at - slot(at).hash) & mask) >= at - gap) {
            slot(gap) = slot(at);
            gap = at;
        }
    }
    slot(gap) = {};
    if (--size_ * 16 < slots_.size() && slots_.size() > fewest_slots * 4) {
        resize(slots_.size() / 4);
    }
}

}  // namespace ectap::analysis
