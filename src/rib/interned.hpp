// A table that keeps one copy of each value, however many routes use it.
//
// A value that loses its last user stays until collect(), so a reference to it is safe while a record is
// being processed. Values never move.
#pragma once

#include <cassert>
#include <vector>

#include "base/hash_index.hpp"

namespace ectap::rib {

/// `Id` is an enumeration whose zero means none. That gives a `Value{}`.
template <class Value, class Id>
class Interned {
public:
    explicit Interned(Arena& arena) : arena_(arena), entries_{arena.create<Entry>()}, index_(arena) {}
    Interned(const Interned&) = delete;
    Interned& operator=(const Interned&) = delete;
    ~Interned() {
        for (Entry* each : entries_) {
            if (each != nullptr) {
                arena_.destroy(each);
            }
        }
    }

    [[nodiscard]] Value& operator[](Id id) const noexcept { return entry(id).value; }

    /// Returns the value's number, and whether it is new.
    std::pair<Id, bool> intern(const Value& value, std::uint64_t hash) {
        const auto short_hash = static_cast<std::uint32_t>(hash);
        if (const Id id = index_.find(short_hash, [&](Id each) { return (*this)[each] == value; });
            id != Id{}) {
            return {id, false};
        }
        if (free_.empty()) {
            free_.push_back(static_cast<Id>(entries_.size()));
            entries_.emplace_back();
        }
        const Id id = free_.back();
        free_.pop_back();
        entries_[static_cast<std::size_t>(id)] = arena_.create<Entry>(short_hash, 0U, value);
        index_.insert(short_hash, id);
        unused_.push_back(id);
        return {id, true};
    }

    [[nodiscard]] bool has_one_user(Id id) const noexcept { return entry(id).users == 1; }
    /// Lets the caller change a value into one with this hash. False if the table may have that one already.
    [[nodiscard]] bool rehash(Id id, std::uint64_t hash) {
        const auto short_hash = static_cast<std::uint32_t>(hash);
        if (index_.find(short_hash, [](Id) { return true; }) != Id{}) {
            return false;
        }
        index_.erase(std::exchange(entry(id).hash, short_hash), id);
        index_.insert(short_hash, id);
        return true;
    }

    void prefetch(Id id) const noexcept { prefetch_object(entry(id)); }
    /// A value with this hash is about to be interned or freed.
    void prefetch_hash(std::uint64_t hash) const noexcept {
        index_.prefetch(static_cast<std::uint32_t>(hash));
    }

    void retain(Id id) noexcept { ++entry(id).users; }
    void release(Id id) {
        assert(entry(id).users != 0);
        if (--entry(id).users == 0) {
            unused_.push_back(id);
        }
    }

    /// Calls `on_destroy(Id)` for each value that has no user, and destroys it.
    template <class OnDestroy>
    void collect(OnDestroy&& on_destroy) {
        for (const Id id : unused_) {
            Entry*& slot = entries_[static_cast<std::size_t>(id)];
            if (slot == nullptr || slot->users != 0) {
                continue;
            }
            index_.erase(slot->hash, id);
            on_destroy(id);
            arena_.destroy(std::exchange(slot, nullptr));
            free_.push_back(id);
        }
        unused_.clear();
    }

private:
    struct Entry {
        std::uint32_t hash = 0;
        std::uint32_t users = 0;  ///< Routes are numbered in 32 bits.
        Value value;
    };

    [[nodiscard]] Entry& entry(Id id) const noexcept { return *entries_[static_cast<std::size_t>(id)]; }

    Arena& arena_;
    std::vector<Entry*> entries_;
    HashIndex<Id, 3> index_;
    std::vector<Id> free_;
    std::vector<Id> unused_;
};

}  // namespace ectap::rib
