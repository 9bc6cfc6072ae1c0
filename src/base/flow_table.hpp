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
    FlowTable() : flows_(0, Hash{random_seed()}) {}
    FlowTable(const FlowTable&) = delete;
    FlowTable& operator=(const FlowTable&) = delete;
    ~FlowTable() {
        for (Flow* flow : flows_) {
            std::destroy_at(flow);
        }
    }

    [[nodiscard]] std::size_t size() const noexcept { return flows_.size(); }
    /// Pointers to the flows, in no particular order.
    [[nodiscard]] auto begin() const noexcept { return flows_.begin(); }
    [[nodiscard]] auto end() const noexcept { return flows_.end(); }

    [[nodiscard]] Flow* find(const DirectionKey& ends) noexcept {
        // Segments come in trains, and an acknowledgement follows its data.
        if (last_ == nullptr || last_->ends() != ends) {
            const auto found = flows_.find(ends);
            last_ = found == flows_.end() ? nullptr : *found;
        }
        return last_;
    }

    /// Whether the table has outgrown the cache, so that the two hints below pay for themselves.
    [[nodiscard]] bool large() const noexcept { return flows_.size() > 2048; }
    [[gnu::flatten]] void prefetch_slot(const DirectionKey& ends) const noexcept {
        flows_.prefetch(ends);
        asm volatile("");  // GCC drops a call whose only effect is a prefetch.
    }
    /// Best some time after prefetch_slot().
    void prefetch_flow(const DirectionKey& ends) const noexcept {
        if (const auto found = flows_.find(ends); found != flows_.end()) {
            for (std::size_t at = 64; at < sizeof(Flow); at += 64) {
                __builtin_prefetch(reinterpret_cast<const std::byte*>(*found) + at);
            }
        }
    }

    template <class... Arguments>
    Flow& emplace(Arguments&&... arguments) {
        last_ = arena_.create<Flow>(std::forward<Arguments>(arguments)...);
        flows_.insert(last_);
        return *last_;
    }

    void erase(Flow& flow) {
        flows_.erase(&flow);
        arena_.destroy(&flow);
        last_ = nullptr;
    }

private:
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

    Arena arena_;
    absl::flat_hash_set<Flow*, Hash, Equal> flows_;
    Flow* last_ = nullptr;
};

}  // namespace ectap
