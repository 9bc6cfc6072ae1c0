// Which rules fit which community, remembered so that a value is formatted and scanned once.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "base/hash.hpp"
#include "policy/rule_database.hpp"

namespace ectap::policy {

/// Eight-octet values that fit no rule, for one thread. Nearly every lookup ends here, so an entry is the
/// bare value, which keeps the table in the processor's cache, and a set is tested without a branch.
class CleanValues {
public:
    /// `sets` is a power of two.
    explicit CleanValues(std::size_t sets) : sets_(sets) {}

    /// Never true of zero, which marks an unused entry.
    [[nodiscard]] bool contains(std::uint64_t value) const noexcept {
        unsigned hits = 0;
#pragma GCC unroll 8
        for (const std::uint64_t held : sets_[set_of(value)].ways) {
            hits += held == value ? 1U : 0U;
        }
        return hits != 0 && value != 0;
    }

    [[gnu::always_inline]] void prefetch(std::uint64_t value) const noexcept {
        __builtin_prefetch(&sets_[set_of(value)]);
    }

    /// Pushes out the oldest value of the set.
    void insert(std::uint64_t value) noexcept {
        auto& ways = sets_[set_of(value)].ways;
        std::shift_right(ways.begin(), ways.end(), 1);
        ways[0] = value;
    }

private:
    struct alignas(64) Set {
        std::array<std::uint64_t, 8> ways{};
    };

    [[nodiscard]] std::size_t set_of(std::uint64_t value) const noexcept {
        return mix(mix(value ^ seed_, 0), 0) & (sets_.size() - 1);
    }

    std::vector<Set> sets_;
    std::uint64_t seed_ = random_seed();
};

/// A set-associative cache of fixed size, for one thread. A peer that sends ever new values costs one
/// scan for each and no memory.
class RuleCache {
public:
    /// `sets` is a power of two. `pool` bounds the rule indices held, and is no less than the rule count.
    RuleCache(std::size_t sets, std::size_t pool) : clean_(sets), sets_(sets) { pool_.reserve(pool); }

    [[nodiscard]] const CleanValues& clean() const noexcept { return clean_; }

    /// `value` has 8 or 20 octets. The result is valid until the next insert().
    [[nodiscard]] std::optional<std::span<const RuleIndex>> find(Bytes value) const noexcept {
        if (value.size() == 8 && clean_.contains(load_native<std::uint64_t>(value.data()))) [[likely]] {
            return std::span<const RuleIndex>{};
        }
        const Key key = key_of(value);
        for (const Entry& entry : sets_[set_of(key)].ways) {
            if (entry.key == key) {
                return std::span{pool_}.subspan(entry.first, entry.count);
            }
        }
        return std::nullopt;
    }

    /// Pushes out the oldest value of the set, or every value with a rule if the pool is full.
    std::span<const RuleIndex> insert(Bytes value, std::span<const RuleIndex> rules) noexcept {
        const Key key = key_of(value);
        if (rules.empty() && key.size == 8 && key.head != 0) {
            clean_.insert(key.head);
            return {};
        }
        if (rules.size() > pool_.capacity() - pool_.size()) {
            std::ranges::fill(sets_, Set{});
            pool_.clear();
        }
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

    CleanValues clean_;
    std::vector<Set> sets_;
    std::vector<RuleIndex> pool_;
    std::uint64_t seed_ = random_seed();
};

}  // namespace ectap::policy
