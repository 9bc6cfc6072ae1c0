// Hands out numbers in blocks, each of which belongs to one sender.
//
// So one sender's entries can be gone through in steps, in an order that the same input always gives, while
// entries come and go. And the slots of its directions lie close together, as a bitmap needs them.
#pragma once

#include <absl/container/btree_set.h>
#include <absl/container/flat_hash_map.h>

#include <vector>

#include "peering/routers.hpp"
#include "rib/dirty_blocks.hpp"

namespace ectap::rib {

enum class RouteId : std::uint32_t { none = 0 };

/// `Id` is an enumeration whose `none` is zero.
template <class Id>
class SenderBlocks {
public:
    static constexpr std::uint32_t block_size = 32;

    Id allocate(const peering::Router& sender);
    void release(const peering::Router& sender, Id id);
    void before_change(Id id) { dirty_.before_change(static_cast<std::uint32_t>(id) / block_size); }
    [[nodiscard]] DirtyBlocks& dirty() noexcept { return dirty_; }

    [[nodiscard]] bool in_use(Id id) const noexcept {
        const auto number = static_cast<std::uint32_t>(id);
        return number < end() && (used_[number / block_size] >> number % block_size & 1U) != 0;
    }
    [[nodiscard]] bool has_any(const peering::Router& sender) const noexcept {
        return senders_.contains(&sender);
    }
    /// The sender's first entry with a higher number, or none.
    [[nodiscard]] Id next(const peering::Router& sender, Id after) const noexcept;
    /// Every number is below this.
    [[nodiscard]] std::uint32_t end() const noexcept {
        return static_cast<std::uint32_t>(used_.size()) * block_size;
    }
    /// The places that senders have, whether in use or not.
    [[nodiscard]] std::size_t places() const noexcept { return (used_.size() - free_.size()) * block_size; }

private:
    struct Sender {
        absl::btree_set<std::uint32_t> blocks;
        absl::btree_set<std::uint32_t> with_room;
        std::uint32_t filling = 0;  ///< Another with room, or zero.
    };

    absl::flat_hash_map<const peering::Router*, Sender> senders_;
    std::vector<std::uint32_t> used_{
        0};  ///< A bit for each place of each block. The first is never handed out.
    std::vector<std::uint32_t> free_;
    DirtyBlocks dirty_;
};

using RouteBlocks = SenderBlocks<RouteId>;

}  // namespace ectap::rib
