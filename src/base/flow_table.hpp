// Connections by their two ends: those that a worker follows, or those that the analysis knows of.
#pragma once

#include <absl/container/flat_hash_set.h>

#include "base/arena.hpp"
#include "base/flow_key.hpp"
#include "base/hash.hpp"

namespace ectap {

/// `Flow` has a method `const DirectionKey& ends()`. Flows never move, and the memory of one that is erased
/// is reused, so churn below the peak does not allocate. The owner enforces the limit. One thread uses it.
template <class Flow>
class FlowTable {
public:
    FlowTable() : FlowTable(0, nullptr) {}
    /// With a reserve it is for a thread that must not pause. A hash table moves all its entries when it
    /// grows, so the flows are then spread over enough tables to keep each small up to `limit`.
    FlowTable(std::size_t limit, ChunkReserve* reserve)
        : arena_(reserve),
          shards_(reserve != nullptr ? limit / flows_in_a_shard + 1 : 1,
                  Shard{0, hash_, Equal{}, ArenaAllocator<Flow*>{arena_}}) {}
    FlowTable(const FlowTable&) = delete;
    FlowTable& operator=(const FlowTable&) = delete;
    ~FlowTable() {
        for_each([](Flow& flow) { std::destroy_at(&flow); });
    }

    [[nodiscard]] std::size_t size() const noexcept { return size_; }
    /// In no particular order.
    void for_each(auto visit) const {
        for (const Shard& shard : shards_) {
            for (Flow* flow : shard) {
                visit(*flow);
            }
        }
    }

    [[nodiscard]] Flow* find(const DirectionKey& ends) noexcept {
        // Segments come in trains, and an acknowledgement follows its data.
        if (last_ == nullptr || last_->ends() != ends) {
            last_ = look_up(ends);
        }
        return last_;
    }

    /// Whether the table has outgrown the cache, so that fetching ahead pays for itself.
    [[nodiscard]] bool large() const noexcept { return size_ > 2048; }
    [[gnu::flatten]] void prefetch_slot(const DirectionKey& ends) const noexcept {
        shards_[shard_of(hash_(ends))].prefetch(ends);
        asm volatile("");  // GCC drops a call whose only effect is a prefetch.
    }

    template <class... Arguments>
    Flow& emplace(Arguments&&... arguments) {
        last_ = arena_.create<Flow>(std::forward<Arguments>(arguments)...);
        shards_[shard_of(hash_(last_))].insert(last_);
        ++size_;
        return *last_;
    }

    void erase(Flow& flow) {
        shards_[shard_of(hash_(&flow))].erase(&flow);
        --size_;
        arena_.destroy(&flow);
        last_ = nullptr;
    }

private:
    static constexpr std::size_t flows_in_a_shard = 1024;

    static const DirectionKey& key_of(const DirectionKey& ends) noexcept { return ends; }
    static const DirectionKey& key_of(const Flow* flow) noexcept { return flow->ends(); }

    struct Hash {
        using is_transparent = void;
        std::uint64_t seed = 0;

        std::size_t operator()(const auto& item) const noexcept {
            const auto& [a, b] = key_of(item);
            return mix(mix(a.ip.high() ^ seed, a.ip.low() + seed) ^ a.port,
                       mix(b.ip.high() + seed, b.ip.low() ^ seed) ^ b.port);
        }
    };
    struct Equal {
        using is_transparent = void;

        bool operator()(const auto& a, const auto& b) const noexcept { return key_of(a) == key_of(b); }
    };

    using Shard = absl::flat_hash_set<Flow*, Hash, Equal, ArenaAllocator<Flow*>>;

    /// By the hash's upper bits, which a shard is too small to use.
    [[nodiscard]] std::size_t shard_of(std::uint64_t hash) const noexcept {
        return (hash >> 32U) * shards_.size() >> 32U;
    }
    [[nodiscard]] Flow* look_up(const DirectionKey& ends) const noexcept {
        const std::size_t hash = hash_(ends);
        const Shard& shard = shards_[shard_of(hash)];
        const auto found = shard.find(ends, hash);
        return found == shard.end() ? nullptr : *found;
    }

    Arena arena_;
    Hash hash_{random_seed()};
    std::vector<Shard> shards_;
    std::size_t size_ = 0;
    Flow* last_ = nullptr;
};

}  // namespace ectap
