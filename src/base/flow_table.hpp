// Connections by their two ends: those that a worker follows, or those that the analysis knows of.
#pragma once

#include "base/flow_key.hpp"
#include "base/hash.hpp"
#include "base/hash_index.hpp"
#include "base/object_pool.hpp"
#include "base/prefetch.hpp"

namespace ectap {

/// `Flow` has a method `const DirectionKey& ends()`. Flows never move, and the memory of one that is erased
/// is reused. The owner enforces the limit. One thread uses it.
template <class Flow>
class FlowTable {
public:
    using Id = typename ObjectPool<Flow>::Id;
    using Index = HashIndex<Id, 7>;
    enum class Hash : std::uint64_t {};

    FlowTable() : FlowTable(0, nullptr) {}
    /// With a reserve it is for a thread that must not pause. An index moves all its entries when it grows,
    /// so the flows are then spread over enough of them to keep each small up to `limit`.
    FlowTable(std::size_t limit, ChunkReserve* reserve)
        : arena_(reserve), shards_(reserve != nullptr ? limit / flows_in_a_shard + 1 : 1, Index{arena_}) {}

    [[nodiscard]] std::size_t size() const noexcept { return size_; }
    /// In no particular order.
    void for_each(auto visit) const { flows_.for_each(visit); }

    [[nodiscard]] Flow* find(const DirectionKey& ends) noexcept {
        // Segments come in trains, and an acknowledgement follows its data.
        if (last_ == nullptr || last_->ends() != ends) {
            const Id id = id_of(ends);
            last_ = id == Id::none ? nullptr : &flows_[id];
        }
        return last_;
    }
    /// For an owner that keeps a second index. None if there is no such flow.
    [[nodiscard]] Id id_of(const DirectionKey& ends) const noexcept {
        const Hash hash = hash_of(ends);
        return shards_[shard_of(hash)].find(within_shard(hash),
                                            [&](Id id) { return flows_[id].ends() == ends; });
    }
    [[nodiscard]] Flow& operator[](Id id) const noexcept { return flows_[id]; }

    [[nodiscard]] Hash hash_of(const DirectionKey& ends) const noexcept {
        const auto& [a, b] = ends;
        return Hash{mix(mix(a.ip.high() ^ seed_, a.ip.low() + seed_) ^ a.port,
                        mix(b.ip.high() + seed_, b.ip.low() ^ seed_) ^ b.port)};
    }
    /// Whether the table has outgrown the cache, so that fetching ahead pays for itself.
    [[nodiscard]] bool large() const noexcept { return size_ > 2048; }
    void prefetch_slot(Hash hash) const noexcept { shards_[shard_of(hash)].prefetch(within_shard(hash)); }
    /// Best some time after prefetch_slot(). It reads no flow, so it does not wait for one.
    void prefetch_flow(Hash hash) const noexcept {
        const Id likely = shards_[shard_of(hash)].find(within_shard(hash), [](Id) { return true; });
        if (likely != Id::none) {
            prefetch_object(flows_[likely]);
        }
    }

    /// No other flow may have its ends.
    template <class... Arguments>
    Flow& emplace(Arguments&&... arguments) {
        const Id id = flows_.create(std::forward<Arguments>(arguments)...);
        last_ = &flows_[id];
        const Hash hash = hash_of(last_->ends());
        shards_[shard_of(hash)].insert(within_shard(hash), id);
        ++size_;
        return *last_;
    }

    void erase(Flow& flow) noexcept {
        const Id id = id_of(flow.ends());
        const Hash hash = hash_of(flow.ends());
        shards_[shard_of(hash)].erase(within_shard(hash), id);
        --size_;
        flows_.destroy(id);
        last_ = nullptr;
    }

private:
    static constexpr std::size_t flows_in_a_shard = 1024;

    /// The hash's upper half chooses the shard, and its lower half is for that to use.
    [[nodiscard]] std::size_t shard_of(Hash hash) const noexcept {
        return (static_cast<std::uint64_t>(hash) >> 32U) * shards_.size() >> 32U;
    }
    static std::uint32_t within_shard(Hash hash) noexcept { return static_cast<std::uint32_t>(hash); }

    Arena arena_;
    ObjectPool<Flow> flows_{arena_};
    std::vector<Index> shards_;
    std::uint64_t seed_ = random_seed();
    std::size_t size_ = 0;
    Flow* last_ = nullptr;
};

}  // namespace ectap
