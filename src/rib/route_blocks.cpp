#include "rib/route_blocks.hpp"

#include <bit>
#include <cassert>

#include "peering/direction.hpp"

namespace ectap::rib {

template <class Id>
Id SenderBlocks<Id>::allocate(const peering::Router& sender) {
    Sender& own = senders_[&sender];
    if (own.filling == 0 && !own.with_room.empty()) {
        own.filling = own.with_room.extract(own.with_room.begin()).value();
    } else if (own.filling == 0) {
        if (free_.empty()) {
            free_.push_back(static_cast<std::uint32_t>(used_.size()));
            used_.push_back(0);
        }
        own.filling = *own.blocks.insert(own.blocks.end(), free_.back());
        free_.pop_back();
    }
    const std::uint32_t block = own.filling;
    dirty_.before_change(block);
    const auto place = static_cast<std::uint32_t>(std::countr_one(used_[block]));
    own.filling = (used_[block] |= 1U << place) == UINT32_MAX ? 0 : block;
    return Id{block * block_size + place};
}

template <class Id>
void SenderBlocks<Id>::release(const peering::Router& sender, Id id) {
    assert(in_use(id));
    const std::uint32_t block = static_cast<std::uint32_t>(id) / block_size;
    const bool was_full = used_[block] == UINT32_MAX;
    used_[block] &= ~(1U << static_cast<std::uint32_t>(id) % block_size);
    if (was_full) {
        senders_.at(&sender).with_room.insert(block);
    } else if (used_[block] == 0) {
        Sender& own = senders_.at(&sender);
        own.filling = own.filling != block ? own.filling : 0;
        own.with_room.erase(block);
        own.blocks.erase(block);
        free_.push_back(block);
        if (own.blocks.empty()) {
            senders_.erase(&sender);
        }
    }
}

template <class Id>
Id SenderBlocks<Id>::next(const peering::Router& sender, Id after) const noexcept {
    const auto own = senders_.find(&sender);
    if (own == senders_.end()) {
        return Id::none;
    }
    const std::uint32_t first = static_cast<std::uint32_t>(after) + 1;
    const auto& blocks = own->second.blocks;
    for (auto block = blocks.lower_bound(first / block_size); block != blocks.end(); ++block) {
        const std::uint32_t skipped = *block == first / block_size ? first % block_size : 0;
        if (const std::uint32_t rest = used_[*block] >> skipped; rest != 0) {
            return Id{*block * block_size + skipped + static_cast<std::uint32_t>(std::countr_zero(rest))};
        }
    }
    return Id::none;
}

template class SenderBlocks<RouteId>;
template class SenderBlocks<peering::Slot>;

}  // namespace ectap::rib
