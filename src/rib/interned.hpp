// A table that keeps one copy of each value, however many routes use it.
//
// A value that loses its last user stays until collect(), so a reference to it is safe while a record is
// being processed. Values never move.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <cassert>
#include <vector>

#include "base/arena.hpp"
#include "base/prefetch.hpp"

namespace ectap::rib {

/// `Id` is an enumeration whose zero means none. That gives a `Value{}`.
template <class Value, class Id>
class Interned {
public:
    explicit Interned(Arena& arena) : arena_(arena), entries_{arena.create<Entry>()} {}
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
        Id& id = by_hash_[hash];
        if (id != Id{} && (*this)[id] == value) {
            return {id, false};
        }
        // If two values share a hash, the earlier one can no longer be found. That costs only memory.
        if (free_.empty()) {
            free_.push_back(static_cast<Id>(entries_.size()));
            entries_.emplace_back();
        }
        id = free_.back();
        free_.pop_back();
        entries_[static_cast<std::size_t>(id)] = arena_.create<Entry>(hash, value);
        unused_.push_back(id);
        return {id, true};
    }

    void prefetch(Id id) const noexcept { prefetch_object(entry(id)); }
    /// A value with this hash is about to be interned or freed.
    void prefetch_hash(std::uint64_t hash) const noexcept { by_hash_.prefetch(hash); }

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
            if (const auto listed = by_hash_.find(slot->hash);
                listed != by_hash_.end() && listed->second == id) {
                by_hash_.erase(listed);
            }
            on_destroy(id);
            arena_.destroy(std::exchange(slot, nullptr));
            free_.push_back(id);
        }
        unused_.clear();
    }

private:
    struct Entry {
        std::uint64_t hash = 0;
        Value value;
        std::uint64_t users = 0;
    };

    [[nodiscard]] Entry& entry(Id id) const noexcept { return *entries_[static_cast<std::size_t>(id)]; }

    Arena& arena_;
    std::vector<Entry*> entries_;
    absl::flat_hash_map<std::uint64_t, Id> by_hash_;
    std::vector<Id> free_;
    std::vector<Id> unused_;
};

}  // namespace ectap::rib
