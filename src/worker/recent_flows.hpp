// A direct-mapped cache in front of the flow table. The worker's thread uses it.
#pragma once

#include "base/prefetch.hpp"
#include "worker/flow.hpp"

namespace ectap::worker {

/// Both directions of a connection share a slot, so a look-up need not put the two ends in order. The hash
/// has no secret: connections that are made to collide only fall back on the table.
class RecentFlows {
public:
    struct Found {
        Flow* flow = nullptr;
        std::size_t side = 0;
    };

    [[nodiscard]] Found find(const DirectionKey& direction) const noexcept {
        Flow* const flow = slots_[slot_of(direction)];
        if (flow == nullptr) [[unlikely]] {
            return {};
        }
        const auto& [first, second] = flow->key;
        if (same(direction.sender, first) && same(direction.receiver, second)) {
            return {flow, 0};
        }
        return same(direction.sender, second) && same(direction.receiver, first) ? Found{flow, 1} : Found{};
    }
    /// A look-up is coming.
    void prefetch(const DirectionKey& direction) const noexcept {
        if (const Flow* flow = slots_[slot_of(direction)]) {
            prefetch_object(*flow);
        }
    }
    /// `flow` has this direction, or is null. Before a flow is erased, set its key to null.
    void set(const DirectionKey& direction, Flow* flow) noexcept { slots_[slot_of(direction)] = flow; }

private:
    static constexpr unsigned order = 12;

    static bool same(const Endpoint& a, const Endpoint& b) noexcept {
        return a.port == b.port && a.ip == b.ip;
    }
    static std::size_t slot_of(const DirectionKey& direction) noexcept {
        const auto& [a, b] = direction;
        const auto sum = static_cast<std::uint32_t>(a.ip.low()) + static_cast<std::uint32_t>(b.ip.low()) +
                         (static_cast<std::uint32_t>(a.port ^ b.port) << 12U);
        return sum * 0x9e3779b1U >> (32 - order);
    }

    std::array<Flow*, std::size_t{1} << order> slots_{};
};

}  // namespace ectap::worker
