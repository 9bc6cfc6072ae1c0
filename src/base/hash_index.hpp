// The numbers of objects that are kept elsewhere, by a hash of their keys.
//
// It is an open-addressing table of eight octets a slot. Each slot holds the hash beside the number, so the
// table can grow, and nearly every miss can be told, without reading an object.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "base/arena.hpp"
#include "base/prefetch.hpp"

namespace ectap {

/// `Id` is an enumeration of 32 bits whose zero means none. `MostEighths` of the slots may be in use: a
/// fuller table takes less memory, and longer to show that a hash is absent. One thread uses an index.
template <class Id, std::size_t MostEighths>
class HashIndex {
public:
    explicit HashIndex(Arena& arena) : slots_(ArenaAllocator<Slot>{arena}) {}

    [[nodiscard]] std::size_t size() const noexcept { return size_; }

    /// The first with this hash for which `matches(Id)` is true, or none. It must not change the index.
    template <class Matches>
    [[nodiscard]] Id find(std::uint32_t hash, Matches&& matches) const {
        for (std::size_t at = hash; size_ != 0 && slot(at).id != Id{}; ++at) {
            if (slot(at).hash == hash && matches(slot(at).id)) {
                return slot(at).id;
            }
        }
        return Id{};
    }

    void prefetch(std::uint32_t hash) const noexcept {
        if (size_ != 0) {
            prefetch_lines<(MostEighths > 4 ? 2 : 1)>(&slot(hash));  // A full table has long searches.
        }
    }

    void insert(std::uint32_t hash, Id id) {
        if ((size_ + 1) * 8 > slots_.size() * MostEighths) {
            resize(std::max(fewest_slots, slots_.size() * 2));
        }
        place({hash, id});
        ++size_;
    }

    /// It must be there.
    void erase(std::uint32_t hash, Id id) noexcept {
        std::size_t gap = hash;
        while (slot(gap).id != id) {
            ++gap;
        }
        // Later entries move up, unless that would put one before its own first slot.
        const std::size_t mask = slots_.size() - 1;
        for (std::size_t at = gap + 1; slot(at).id != Id{}; ++at) {
            if (((at - slot(at).hash) & mask) >= at - gap) {
                slot(gap) = slot(at);
                gap = at;
            }
        }
        slot(gap) = {};
        --size_;
    }

private:
    static constexpr std::size_t fewest_slots = 8;
    static_assert(MostEighths < fewest_slots, "a search ends at a free slot");

    struct Slot {
        std::uint32_t hash = 0;
        Id id{};
    };
    using Slots = std::vector<Slot, ArenaAllocator<Slot>>;

    [[nodiscard]] const Slot& slot(std::size_t at) const noexcept { return slots_[at & (slots_.size() - 1)]; }
    [[nodiscard]] Slot& slot(std::size_t at) noexcept { return slots_[at & (slots_.size() - 1)]; }

    void place(Slot entry) noexcept {
        std::size_t at = entry.hash;
        while (slot(at).id != Id{}) {
            ++at;
        }
        slot(at) = entry;
    }

    [[gnu::noinline]] void resize(std::size_t slots) {
        const Slots old = std::exchange(slots_, Slots{slots, slots_.get_allocator()});
        for (const Slot& entry : old) {
            if (entry.id != Id{}) {
                place(entry);
            }
        }
    }

    Slots slots_;  ///< A power of two of them.
    std::size_t size_ = 0;
};

}  // namespace ectap
