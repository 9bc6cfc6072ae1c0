// The connections that one worker follows. One thread uses it.
#pragma once

#include <absl/container/flat_hash_set.h>

#include <memory>
#include <vector>

#include "ectap/base/flow_key.hpp"
#include "ectap/base/hash.hpp"

namespace ectap::tcp {

/// `Flow` has a member `DirectionKey ends`. Flows never move, and the memory of one that is erased is
/// reused, so churn below the peak does not allocate. The owner enforces the limit.
template <class Flow>
class FlowTable {
public:
    FlowTable() : flows_(0, Hash{random_seed()}) {}
    FlowTable(const FlowTable&) = delete;
    FlowTable& operator=(const FlowTable&) = delete;
    ~FlowTable() {
        for_each([](Flow& flow) { std::destroy_at(&flow); });
    }

    [[nodiscard]] std::size_t size() const noexcept { return flows_.size(); }

    [[nodiscard]] Flow* find(const DirectionKey& ends) noexcept {
        // Segments come in trains, and an acknowledgement follows its data.
        if (last_ == nullptr || last_->ends != ends) {
            const auto found = flows_.find(ends);
            last_ = found == flows_.end() ? nullptr : *found;
        }
        return last_;
    }

    template <class... Arguments>
    Flow& emplace(Arguments&&... arguments) {
        if (free_.empty()) {
            add_slab();
        }
        last_ = new (free_.back()) Flow{std::forward<Arguments>(arguments)...};
        free_.pop_back();
        flows_.insert(last_);
        return *last_;
    }

    void erase(Flow& flow) {
        flows_.erase(&flow);
        std::destroy_at(&flow);
        free_.push_back(&flow);
        last_ = nullptr;
    }

    /// In no particular order. `visit` must not add or erase.
    template <class Visit>
    void for_each(Visit&& visit) {
        for (Flow* flow : flows_) {
            visit(*flow);
        }
    }

private:
    static constexpr std::size_t slab_size = 256;

    struct Slot {
        alignas(Flow) std::array<std::byte, sizeof(Flow)> bytes;
    };
    static const DirectionKey& key_of(const DirectionKey& ends) noexcept { return ends; }
    static const DirectionKey& key_of(const Flow* flow) noexcept { return flow->ends; }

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

    void add_slab() {
        Slot* slab = slabs_.emplace_back(std::make_unique_for_overwrite<Slot[]>(slab_size)).get();
        for (std::size_t index = slab_size; index-- > 0;) {
            free_.push_back(slab + index);
        }
    }

    std::vector<std::unique_ptr<Slot[]>> slabs_;
    std::vector<void*> free_;
    absl::flat_hash_set<Flow*, Hash, Equal> flows_;
    Flow* last_ = nullptr;
};

}  // namespace ectap::tcp
