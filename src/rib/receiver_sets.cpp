#include "rib/receiver_sets.hpp"

#include <algorithm>

namespace ectap::rib {
namespace {

/// The arena keeps the peak of each size, and growing sets would pass through them all.
std::size_t room_for(std::span<const SlotWord> words) noexcept { return std::bit_ceil(words.size()); }

}  // namespace

Slot ReceiverSets::slot_of(Direction& direction) {
    Slot& slot = direction.state->slot;
    if (slot == Slot::none) [[unlikely]] {
        slot = slots_.allocate(*direction.sender);
        by_slot_.resize(slots_.end());
        by_slot_[static_cast<std::size_t>(slot)] = &direction;
    }
    return slot;
}

void ReceiverSets::free_slot(Direction& direction) {
    if (direction.slot() != Slot::none) {
        slots_.release(*direction.sender, std::exchange(direction.state->slot, Slot::none));
    }
}

std::size_t ReceiverSets::bytes_of(const Set& set) noexcept {
    constexpr std::size_t bookkeeping = 96;
    return bookkeeping + room_for(set.words) * sizeof(SlotWord);
}

std::uint64_t ReceiverSets::hash_of(Slot slot, Epoch epoch) const noexcept {
    return mix(mix(static_cast<std::uint64_t>(slot) ^ seed_, static_cast<std::uint64_t>(epoch) + seed_),
               seed_);
}

void ReceiverSets::prefetch_change(ReceiverSetId id, const Direction& direction) const noexcept {
    const Set& set = sets_[id];
    for (std::size_t at = 0; at < set.words.size_bytes() + cache_line; at += cache_line) {
        prefetch_lines<1>(set.words.data(), at);
    }
    sets_.prefetch_hash(set.hash);
    sets_.prefetch_hash(set.hash + hash_of(direction.slot(), direction.state->epoch));
}

void ReceiverSets::begin_draft(ReceiverSetId from) {
    draft_ = sets_[from];
    draft_words_.assign(draft_.words.begin(), draft_.words.end());
}

void ReceiverSets::toggle(Slot slot, Epoch epoch) {
    const SlotWord one = SlotWord::of(slot, epoch);
    auto& words = draft_words_;
    auto word = std::lower_bound(words.begin(), words.end(), SlotWord{one.block, epoch});
    if (word == words.end() || word->block != one.block || word->epoch != epoch) {
        word = words.insert(word, {one.block, epoch});
    }
    const std::uint64_t hash = hash_of(slot, epoch);
    const bool added = ((word->bits ^= one.bits) & one.bits) != 0;
    draft_.hash += added ? hash : -hash;
    added ? ++draft_.size : --draft_.size;
    if (word->bits == 0) {
        words.erase(word);
    }
}

ReceiverSetId ReceiverSets::intern(std::span<const Receiver> receivers) {
    begin_draft(ReceiverSetId::empty);
    for (const auto& [direction, epoch] : receivers) {
        toggle(slot_of(*direction), epoch);
    }
    return intern_draft();
}

ReceiverSetId ReceiverSets::intern_draft() {
    if (draft_.size == 0) {
        return ReceiverSetId::empty;
    }
    draft_.words = draft_words_;
    const auto [id, is_new] = sets_.intern(draft_, draft_.hash);
    if (is_new) {
        sets_[id].words = {allocator_.allocate(room_for(draft_words_)), draft_words_.size()};
        std::ranges::uninitialized_copy(draft_words_, sets_[id].words);
        bytes_ += bytes_of(draft_);
    }
    return id;
}

ReceiverSets::Change ReceiverSets::work_out(ReceiverSetId set, Direction& direction,
                                            std::optional<Epoch> epoch) {
    const Slot slot = slot_of(direction);
    const std::optional<Epoch> old = (*this)[set].find(direction);
    if (old == epoch) {
        return {set, slot, epoch, set, old.has_value()};
    }
    begin_draft(set);
    if (old) {
        toggle(slot, *old);
    }
    if (epoch) {
        toggle(slot, *epoch);
    }
    return {set, slot, epoch, intern_draft(), old.has_value()};
}

ReceiverSetId ReceiverSets::without(ReceiverSetId set, std::span<Direction* const> directions) {
    const Receivers all = (*this)[set];
    assert(std::ranges::all_of(directions,
                               [&all](const Direction* each) { return all.find(*each).has_value(); }));
    if (directions.size() == all.size()) {
        return ReceiverSetId::empty;
    }
    if (directions.size() == 1) {
        return change(set, *directions.front(), std::nullopt).to;
    }
    begin_draft(set);
    for (const Direction* direction : directions) {
        toggle(direction->slot(), *all.find(*direction));
    }
    return intern_draft();
}

bool ReceiverSets::change_own(ReceiverSetId id, Slot slot, Epoch epoch) {
    Set& set = sets_[id];
    const SlotWord one = SlotWord::of(slot, epoch);
    const std::uint64_t hash = set.hash + hash_of(slot, epoch);
    const auto word = std::ranges::lower_bound(set.words, SlotWord{one.block, epoch});
    if (word == set.words.end() || word->block != one.block || word->epoch != epoch ||
        !sets_.rehash(id, hash)) {
        return false;
    }
    word->bits |= one.bits;
    set.hash = hash;
    ++set.size;
    last_change_ = {};
    changed_.push_back(id);
    return true;
}

void ReceiverSets::collect(absl::FunctionRef<void(ReceiverSetId)> on_removed) {
    std::ranges::for_each(changed_, on_removed);
    changed_.clear();
    sets_.collect([&](ReceiverSetId id) {
        assert(bytes_ >= bytes_of(sets_[id]));
        bytes_ -= bytes_of(sets_[id]);
        allocator_.deallocate(sets_[id].words.data(), room_for(sets_[id].words));
        last_change_ = {};
        on_removed(id);
    });
}

}  // namespace ectap::rib
