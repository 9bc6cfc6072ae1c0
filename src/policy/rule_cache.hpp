// Which rules fit which community, remembered so that a value is formatted and scanned once.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "ectap/base/hash.hpp"
#include "rule_database.hpp"

namespace ectap::policy {

/// A set-associative cache of fixed size, for one thread. A peer that sends ever new values costs one
/// scan for each and no memory.
class RuleCache {
public:
    /// `sets` is a power of two. `pool` bounds the rule indices held, and is no less than the rule count.
    RuleCache(std::size_t sets, std::size_t pool) : sets_(sets) { pool_.reserve(pool); }

    /// `value` has 8 or 20 octets. The result is valid until the next insert().
    [[nodiscard]] std::optional<std::span<const RuleIndex>> find(Bytes value) const noexcept {
        const Key key = key_of(value);
        for (const Entry& entry : sets_[set_of(key)].ways) {
            if (entry.key == key) {
                return std::span{pool_}.subspan(entry.first, entry.count);
            }
        }
        return std::nullopt;
    }

    /// Pushes out the oldest value of the set, or every value if the pool is full.
    std::span<const RuleIndex> insert(Bytes value, std::span<const RuleIndex> rules) noexcept {
        if (rules.size() > pool_.capacity() - pool_.size()) {
            std::ranges::fill(sets_, Set{});
            pool_.clear();
        }
        const Key key = key_of(value);
        auto& ways = sets_[set_of(key)].ways;
        std::shift_right(ways.begin(), ways.end(), 1);
        ways[0] = {key, static_cast<std::uint32_t>(pool_.size()), static_cast<std::uint32_t>(rules.size())};
        pool_.insert(pool_.end(), rules.begin(), rules.end());
        return std::span{pool_}.last(rules.size());
    }

private:
    struct Key {
        std::uint64_t head = 0;
        std::uint64_t middle = 0;
        std::uint32_t tail = 0;
        std::uint32_t size = 0;  ///< Zero in an unused entry, which so equals no value.

        friend bool operator==(const Key&, const Key&) = default;
    };
    struct Entry {
        Key key;
        std::uint32_t first = 0;
        std::uint32_t count = 0;
    };
    /// The two newest entries share the first cache line.
    struct alignas(64) Set {
        std::array<Entry, 4> ways;
    };

    static Key key_of(Bytes value) noexcept {
        Key key{.head = load_native<std::uint64_t>(value.data()),
                .size = static_cast<std::uint32_t>(value.size())};
        if (value.size() == 20) {
            key.middle = load_native<std::uint64_t>(&value[8]);
            key.tail = load_native<std::uint32_t>(&value[16]);
        }
        return key;
    }
    [[nodiscard]] std::size_t set_of(const Key& key) const noexcept {
        return mix(mix(key.head ^ seed_, key.middle ^ seed_), key.tail) & (sets_.size() - 1);
    }

    std::vector<Set> sets_;
    std::vector<RuleIndex> pool_;
    std::uint64_t seed_ = random_seed();
};

}  // namespace ectap::policy
