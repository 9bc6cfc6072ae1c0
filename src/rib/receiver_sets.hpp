// The sets of directions in which routes were sent.
//
// Each direction that has routes has a slot, in a block of 32 that belongs to its sender. A set is a bitmap
// over those slots, so one of 2,500 receivers takes 1.5 KiB.
//
// A route server sends most routes to the same peers, so few distinct sets exist. Each is kept once, and a
// route that gains or loses a receiver moves to another. Only add_in_place() changes a set.
#pragma once

#include <absl/functional/function_ref.h>

#include <bit>
#include <optional>

#include "base/hash.hpp"
#include "peering/direction.hpp"
#include "rib/interned.hpp"
#include "rib/route_blocks.hpp"

namespace ectap::rib {

using peering::Direction;
using peering::Epoch;
using peering::Router;
using peering::Slot;

enum class ReceiverSetId : std::uint32_t { empty = 0 };

struct Receiver {
    Direction* direction = nullptr;
    Epoch epoch = Epoch::first;  ///< When the route was last announced.
};

/// The receivers of a set that share a block of slots and an epoch.
struct SlotWord {
    static constexpr std::uint32_t slots = SenderBlocks<Slot>::block_size;

    [[nodiscard]] static SlotWord of(Slot slot, Epoch epoch) noexcept {
        const auto number = static_cast<std::uint32_t>(slot);
        return {number / slots, epoch, 1U << number % slots};
    }
    [[nodiscard]] Slot first() const noexcept {
        return Slot{block * slots + static_cast<std::uint32_t>(std::countr_zero(bits))};
    }

    std::uint32_t block = 0;
    Epoch epoch = Epoch::first;
    std::uint32_t bits = 0;

    friend auto operator<=>(const SlotWord&, const SlotWord&) = default;
};

/// A view of one set, in the order of its words.
class Receivers {
public:
    class Iterator {
    public:
        using value_type = Receiver;
        using difference_type = std::ptrdiff_t;

        Iterator() = default;
        Iterator(const SlotWord* word, const std::vector<Direction*>& by_slot) noexcept
            : word_(word), by_slot_(&by_slot) {}

        Receiver operator*() const noexcept {
            const SlotWord rest{word_->block, word_->epoch, word_->bits & ~passed_};
            return {(*by_slot_)[static_cast<std::size_t>(rest.first())], rest.epoch};
        }
        Iterator& operator++() noexcept {
            const std::uint32_t rest = word_->bits & ~passed_;
            passed_ |= rest & -rest;
            if (passed_ == word_->bits) {
                ++word_;
                passed_ = 0;
            }
            return *this;
        }
        Iterator operator++(int) noexcept { return std::exchange(*this, ++Iterator{*this}); }
        friend bool operator==(const Iterator&, const Iterator&) = default;

    private:
        const SlotWord* word_ = nullptr;
        const std::vector<Direction*>* by_slot_ = nullptr;
        std::uint32_t passed_ = 0;
    };

    Receivers(std::span<const SlotWord> words, std::size_t size,
              const std::vector<Direction*>& by_slot) noexcept
        : words_(words), size_(size), by_slot_(&by_slot) {}

    [[nodiscard]] Iterator begin() const noexcept { return {words_.data(), *by_slot_}; }
    [[nodiscard]] Iterator end() const noexcept { return {std::to_address(words_.end()), *by_slot_}; }
    [[nodiscard]] std::size_t size() const noexcept { return size_; }
    [[nodiscard]] Receiver front() const noexcept { return *begin(); }
    [[nodiscard]] std::span<const SlotWord> words() const noexcept { return words_; }
    /// The direction's epoch, unless the set lacks it.
    [[nodiscard]] std::optional<Epoch> find(const Direction& direction) const noexcept {
        const SlotWord wanted = SlotWord::of(direction.slot(), {});
        for (auto word = std::ranges::lower_bound(words_, wanted.block, {}, &SlotWord::block);
             word != words_.end() && word->block == wanted.block; ++word) {
            if ((word->bits & wanted.bits) != 0) {
                return word->epoch;
            }
        }
        return std::nullopt;
    }

private:
    std::span<const SlotWord> words_;
    std::size_t size_;
    const std::vector<Direction*>* by_slot_;
};

class ReceiverSets {
public:
    struct Change {
        ReceiverSetId from = ReceiverSetId::empty;
        Slot slot = Slot::none;
        std::optional<Epoch> epoch;
        ReceiverSetId to = ReceiverSetId::empty;
        bool was_in = false;
    };

    explicit ReceiverSets(Arena& arena) : allocator_(arena), sets_(arena) {}

    [[nodiscard]] Receivers operator[](ReceiverSetId id) const noexcept {
        const Set& set = sets_[id];
        return {set.words, set.size, by_slot_};
    }

    // Two hints that change() is coming. The second reads what the first asks for.
    void prefetch(ReceiverSetId set) const noexcept { sets_.prefetch(set); }
    void prefetch_change(ReceiverSetId id, const Direction& direction) const noexcept;

    /// To the set that has this direction at this epoch, or with no epoch to the one that lacks it. The
    /// routes of one UPDATE mostly make the same move, so the last one is remembered.
    [[nodiscard]] const Change& change(ReceiverSetId set, Direction& direction, std::optional<Epoch> epoch) {
        if (set != last_change_.from || direction.slot() != last_change_.slot ||
            epoch != last_change_.epoch) {
            last_change_ = work_out(set, direction, epoch);
        }
        return last_change_;
    }
    /// The set must have each of these.
    [[nodiscard]] ReceiverSetId without(ReceiverSetId set, std::span<Direction* const> directions);
    /// While a server sends each client its routes in another order, every route has a set of its own, and a
    /// copy for each receiver would cost more than all the rest. False unless this is such a set. It must
    /// lack the direction, and nobody may hold a view of it.
    [[nodiscard]] bool add_in_place(ReceiverSetId id, const Direction& direction, Epoch epoch) {
        return sets_.has_one_user(id) && change_own(id, direction.slot(), epoch);
    }
    /// The set of these directions, each of which is listed once.
    [[nodiscard]] ReceiverSetId intern(std::span<const Receiver> receivers);
    /// A route leaves one set for another. Either may be the empty one.
    void move(ReceiverSetId& held, ReceiverSetId to) {
        if (to != ReceiverSetId::empty) {
            sets_.retain(to);
        }
        if (const ReceiverSetId from = std::exchange(held, to); from != ReceiverSetId::empty) {
            sets_.release(from);
        }
    }
    /// A direction gets its slot with its first set. Call this once no route has it any more.
    void free_slot(Direction& direction);

    /// Frees the sets that no route uses. Names each of those, and each that has changed.
    void collect(absl::FunctionRef<void(ReceiverSetId)> on_removed);
    [[nodiscard]] std::size_t bytes() const noexcept { return bytes_; }

private:
    struct Set {
        std::uint64_t hash = 0;  ///< The sum of its receivers' hashes, so a change need not read them all.
        std::size_t size = 0;
        std::span<SlotWord> words;  ///< Sorted.

        friend bool operator==(const Set& a, const Set& b) { return std::ranges::equal(a.words, b.words); }
    };

    [[nodiscard]] Change work_out(ReceiverSetId set, Direction& direction, std::optional<Epoch> epoch);
    [[nodiscard]] bool change_own(ReceiverSetId id, Slot slot, Epoch epoch);
    Slot slot_of(Direction& direction);
    [[nodiscard]] std::uint64_t hash_of(Slot slot, Epoch epoch) const noexcept;
    void begin_draft(ReceiverSetId from);
    /// Adds the slot to the draft, or takes it out.
    void toggle(Slot slot, Epoch epoch);
    [[nodiscard]] ReceiverSetId intern_draft();
    [[nodiscard]] static std::size_t bytes_of(const Set& set) noexcept;

    ArenaAllocator<SlotWord> allocator_;
    SenderBlocks<Slot> slots_;
    std::vector<Direction*> by_slot_;
    Interned<Set, ReceiverSetId> sets_;
    Set draft_;
    std::vector<SlotWord> draft_words_;
    Change last_change_;
    std::vector<ReceiverSetId> changed_;
    std::size_t bytes_ = 0;
    std::uint64_t seed_ = random_seed();
};

}  // namespace ectap::rib
