// How far findings reach, in the numbers that people repeat: distinct prefixes, and the peers that have them.
//
// Both are kept for each incident, and for each member and kind. A member's are no sum: its two routers may
// leak the same prefixes to the same peers, under two community types each.
#pragma once

#include <cassert>

#include "peering/routers.hpp"

namespace ectap::incident {

using peering::Router;

/// How many routes each receiving router has.
class PeerCounts {
public:
    /// True for the router's first.
    bool add(const Router* peer, std::uint64_t routes = 1) { return (count_of(peer) += routes) == routes; }
    /// True for its last.
    bool remove(const Router* peer) {
        assert(count_of(peer) != 0);
        if (--count_of(peer) != 0) {
            return false;
        }
        counts_.erase(peer);
        last_ = nullptr;
        return true;
    }
    [[nodiscard]] const auto& all() const noexcept { return counts_; }
    /// A router with an address of each IP version is one peer.
    [[nodiscard]] std::vector<const Router*> distinct() const;

private:
    // The routes of one UPDATE have one receiver.
    std::uint64_t& count_of(const Router* peer) {
        if (last_ == nullptr || last_->first != peer) {
            last_ = &*counts_.try_emplace(peer).first;
        }
        return last_->second;
    }

    absl::flat_hash_map<const Router*, std::uint64_t> counts_;
    std::pair<const Router* const, std::uint64_t>* last_ = nullptr;
};

/// That of all a member's groups of one kind.
struct MemberReach {
    std::uint64_t prefixes = 0;
    std::uint64_t mark = 0;  ///< As a group's.
    PeerCounts peers;        ///< A group counts as one route.
    std::size_t users = 0;   ///< Groups that refer to it.
};

}  // namespace ectap::incident
