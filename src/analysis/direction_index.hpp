// A way to find directions by some of their fields.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/inlined_vector.h>

#include "analysis/direction.hpp"

namespace ectap::analysis {

/// Directions under a digest of those fields. Whoever looks must check the fields themselves.
class DirectionIndex {
public:
    /// `number` says which of each direction's `places` belongs to this index.
    DirectionIndex(Arena& arena, std::size_t number)
        : lists_(Lists::allocator_type{arena}), number_(number) {}

    /// A direction is under one digest at most. False, with nothing done, if it is already so.
    bool set(std::uint64_t digest, Direction& direction, bool listed) {
        std::uint32_t& place = direction.places[number_];
        if (listed == (place != Direction::unlisted)) {
            return false;
        }
        if (listed) {
            List& list = lists_[digest];
            place = static_cast<std::uint32_t>(list.size());
            list.push_back(&direction);
        } else {
            const auto found = lists_.find(digest);
            List& list = found->second;
            list[place] = list.back();
            list.back()->places[number_] = place;
            list.pop_back();
            place = Direction::unlisted;
            if (list.empty()) {
                lists_.erase(found);
            }
        }
        return true;
    }

    /// In no particular order.
    template <class Visit>
    void for_each(std::uint64_t digest, Visit&& visit) const {
        if (const auto found = lists_.find(digest); found != lists_.end()) {
            for (Direction* direction : found->second) {
                visit(*direction);
            }
        }
    }

private:
    using List = absl::InlinedVector<Direction*, 2>;
    using Lists = absl::flat_hash_map<std::uint64_t, List, absl::Hash<std::uint64_t>, std::equal_to<>,
                                      ArenaAllocator<std::pair<const std::uint64_t, List>>>;

    Lists lists_;
    std::size_t number_;
};

}  // namespace ectap::analysis
