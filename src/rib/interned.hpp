// A table that keeps one copy of each value, however many routes use it.
//
// A value that loses its last user stays until collect(), so a reference to it is safe while a record is
// being processed. Values never move.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <cassert>
#include <memory>
#include <vector>

namespace ectap::rib {

/// `Id` is an enumeration whose zero means none. That gives a `Value{}`.
template <class Value, class Id>
class Interned {
public:
    Interned() { entries_.push_back(std::make_unique<Entry>()); }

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
        entries_[static_cast<std::size_t>(id)] = std::make_unique<Entry>(value, hash);
        unused_.push_back(id);
        return {id, true};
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
            std::unique_ptr<Entry>& slot = entries_[static_cast<std::size_t>(id)];
            if (slot == nullptr || slot->users != 0) {
                continue;
            }
            if (const auto listed = by_hash_.find(slot->hash);
                listed != by_hash_.end() && listed->second == id) {
                by_hash_.erase(listed);
            }
            on_destroy(id);
            slot.reset();
            free_.push_back(id);
        }
        unused_.clear();
    }

private:
    struct Entry {
        Entry() = default;
        Entry(const Value& original, std::uint64_t its_hash) : hash(its_hash), value(original) {}

        std::uint64_t hash = 0;
        std::uint64_t users = 0;
        Value value;
    };

    [[nodiscard]] Entry& entry(Id id) const noexcept { return *entries_[static_cast<std::size_t>(id)]; }

    std::vector<std::unique_ptr<Entry>> entries_;
    absl::flat_hash_map<std::uint64_t, Id> by_hash_;
    std::vector<Id> free_;
    std::vector<Id> unused_;
};

}  // namespace ectap::rib
