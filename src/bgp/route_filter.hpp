// The routes of one direction that the analysis has been told about. They let the worker keep to itself the
// clean UPDATEs, nearly all, that can neither replace nor withdraw one. One thread uses them.
#pragma once

#include <absl/container/flat_hash_set.h>

#include "base/arena.hpp"
#include "base/hash.hpp"
#include "bgp/route_sketch.hpp"
#include "bgp/session.hpp"

namespace ectap::bgp {

/// Calls `visit(const RouteKey&)` for each route of a list inside a message. False if the list is damaged.
template <class Visit>
bool for_each_key(const bgp::RouteList& list, bool add_path, Visit&& visit) {
    if (list.family != bgp::ipv4_unicast || add_path) {
        bgp::RouteReader reader{list, add_path};
        for (bgp::Route route; reader.next(route);) {
            visit(route.key);
        }
        return !reader.damaged();
    }
    for (std::size_t at = 0; at < list.bytes.size();) {
        const unsigned length = list.bytes[at];
        const unsigned size = (length + 7) / 8;
        at += 1 + size;
        if (length > 32 || at > list.bytes.size()) [[unlikely]] {
            return false;
        }
        // One load takes the four octets that end with the route; the message's header comes before any list.
        const std::uint64_t address = std::uint64_t{load_be32(list.bytes.data() + at - 4)} << 32U
                                                                                           << (32 - 8 * size);
        visit(bgp::RouteKey{.family_and_length = bgp::ipv4_unicast.code() << 8U | length,
                            .high = address & ~(~std::uint64_t{0} >> length)});
    }
    return true;
}

/// What all directions on one worker share.
struct RouteBudget {
    std::size_t left = 0;
    std::uint64_t seed = random_seed();
    Arena arena;
};

class RouteFilter {
public:
    explicit RouteFilter(RouteBudget& budget) noexcept
        : budget_(budget), seed_(budget.seed), prints_(ArenaAllocator<std::uint64_t>{budget.arena}) {}
    RouteFilter(const RouteFilter&) = delete;
    RouteFilter& operator=(const RouteFilter&) = delete;
    ~RouteFilter() { budget_.left += prints_.size() + (newest_ ? 1 : 0); }

    [[nodiscard]] bool may_hold(const bgp::RouteKey& route) const noexcept {
        return sketch_.may_hold(route) && (overflowed_ || contains(fingerprint(route)));
    }
    [[nodiscard]] const RouteSketch& sketch() const noexcept { return sketch_; }

    void add(const bgp::RouteKey& route) {
        sketch_.add(route);
        settle();
        const std::uint64_t print = fingerprint(route);
        if (budget_.left == 0) [[unlikely]] {
            overflowed_ = overflowed_ || !contains(print);
            return;
        }
        --budget_.left;
        newest_ = print;
        prints_.prefetch(print);
    }
    void remove(const bgp::RouteKey& route) {
        settle();
        budget_.left += prints_.erase(fingerprint(route));
    }

private:
    struct AlreadyMixed {
        std::size_t operator()(std::uint64_t print) const noexcept { return print; }
    };

    [[nodiscard]] std::uint64_t fingerprint(const bgp::RouteKey& route) const noexcept {
        const std::uint64_t shape = std::uint64_t{route.path_id} << 32U | route.family_and_length;
        return mix(mix(route.high ^ seed_, shape + seed_), route.low ^ seed_);
    }
    [[nodiscard]] bool contains(std::uint64_t print) const noexcept {
        return newest_ == print || prints_.contains(print);
    }
    void settle() {
        if (newest_ && !prints_.insert(*newest_).second) {
            ++budget_.left;
        }
        newest_.reset();
    }

    RouteBudget& budget_;
    std::uint64_t seed_;
    bool overflowed_ = false;  ///< From then on only the sketch is asked.
    /// It enters the table with the next one, by when its place there has reached the cache.
    std::optional<std::uint64_t> newest_;
    absl::flat_hash_set<std::uint64_t, AlreadyMixed, std::equal_to<>, ArenaAllocator<std::uint64_t>> prints_;
    RouteSketch sketch_;  ///< Most directions report few routes, and it spares them the look-up.
};

}  // namespace ectap::bgp
