// The routes that have findings and still stand.
//
// An entry is a prefix, a path and a classification, with the set of directions in which one router sent just
// that. A route that goes alike to 300 peers is one entry of 40 octets. Each sender's entries are found by a
// hash of the prefix. An index in prefix order serves aggregates, and is kept only from when the first one is
// seen.
#pragma once

#include <absl/container/btree_set.h>
#include <absl/container/node_hash_map.h>
#include <absl/functional/function_ref.h>

#include "analysis/classifications.hpp"
#include "analysis/receiver_sets.hpp"
#include "analysis/sent_route.hpp"
#include "base/encoder.hpp"
#include "bgp/route_keys.hpp"

namespace ectap::analysis {

struct Route {
    bgp::RouteKey key;
    SharedAttributes* attributes = nullptr;  ///< Null in an entry that is not in use.
    ClassificationId classification = ClassificationId::none;
    ReceiverSetId receivers = ReceiverSetId::empty;
};
static_assert(sizeof(Route) == 40);

class Routes {
public:
    /// The entries that one sender may have for one prefix, over all paths and receivers.
    static constexpr std::size_t most_for_a_prefix = 1024;

    Routes(Arena& arena, Classifications& classifications, std::size_t limit);

    [[nodiscard]] const Route& operator[](RouteId id) const noexcept { return entry(id); }
    [[nodiscard]] bool exists(RouteId id) const noexcept { return entry(id).attributes != nullptr; }
    /// Every entry's number is below this.
    [[nodiscard]] std::uint32_t end() const noexcept { return end_; }
    [[nodiscard]] const ReceiverSets& receiver_sets() const noexcept { return sets_; }
    /// Valid until the next collect().
    [[nodiscard]] std::span<const Receiver> receivers(RouteId id) const noexcept {
        return sets_[entry(id).receivers];
    }
    /// Valid while the entry exists.
    [[nodiscard]] SentRoute as_sent(RouteId id, Direction& direction) const;

    /// Calls `visit(RouteId, const Route&)` for the sender's entries of this prefix, whatever their path
    /// identifier.
    template <class Visit>
    void for_each_of_prefix(const Router& sender, const bgp::RouteKey& key, Visit&& visit) const {
        if (sender.sent == nullptr) {
            return;
        }
        sender.sent->routes.for_each(hash_of(key), [&](RouteId id) {
            const Route& route = entry(id);
            if (route.key.high == key.high && route.key.low == key.low &&
                route.key.family_and_length == key.family_and_length) {
                visit(id, route);
            }
        });
    }
    /// A look-up of this prefix is coming.
    void prefetch(const Router& sender, const bgp::RouteKey& key) const noexcept {
        sender.sent->routes.prefetch(hash_of(key));
    }
    /// The entries of any sender that lie inside the prefix, until `visit` returns false.
    void for_each_more_specific(const bgp::RouteKey& key, absl::FunctionRef<bool(RouteId)> visit);
    /// The entry that holds this route of this direction, or none.
    [[nodiscard]] RouteId find(const Direction& direction, const bgp::RouteKey& key) const;
    /// Both are in the order of the entries' numbers, which the same input always gives.
    [[nodiscard]] std::vector<RouteId> of_sender(const Router& sender) const;
    [[nodiscard]] std::vector<RouteId> of_direction(const Direction& direction) const;

    /// The caller gives the entry its first receiver next.
    RouteId add(const SentRoute& sent, ClassificationId classification);
    /// Adds the direction, or moves it to this epoch.
    void set_receiver(RouteId id, Direction& direction, Epoch epoch);
    /// The entry goes with its last receiver.
    void remove_receiver(RouteId id, Direction& direction);
    void set_classification(RouteId id, ClassificationId classification);
    /// Gives the entry the attributes of a later UPDATE.
    void set_attributes(RouteId id, const RouteAttributes& attributes);
    /// Frees what no entry uses any more. Call it between records.
    void collect();

    /// Whether paths, receiver sets and classifications take more memory than the limit allows for.
    [[nodiscard]] bool out_of_bytes() const noexcept {
        return bytes_ + sets_.bytes() + classifications_.bytes() > byte_limit_;
    }
    [[nodiscard]] bool full() const noexcept { return entries_ >= limit_ || out_of_bytes(); }
    [[nodiscard]] bool out_of_pins() const noexcept { return pins_ >= most_pins; }
    /// One of the least important entries, if that is less important than this. It is never a pin.
    [[nodiscard]] RouteId less_important_than(Importance importance);
    /// Rises whenever an entry is added, erased or given other attributes.
    [[nodiscard]] std::uint64_t revision() const noexcept { return revision_; }
    /// Counted once for each receiver.
    [[nodiscard]] std::uint64_t remembered() const noexcept { return remembered_; }

private:
    static constexpr std::size_t chunk_size = 4096;
    static constexpr std::size_t most_pins = 1U << 17U;

    /// What a key lacks of a route that is not a plain prefix.
    struct Name {
        ByteVector wire;
        std::string text;
    };
    /// Sorts as its key does, so more specific routes follow a prefix.
    struct Ordered {
        std::uint64_t high = 0;
        std::uint64_t low = 0;
        std::uint32_t family_and_length = 0;
        RouteId id = RouteId::none;

        [[nodiscard]] bgp::RouteKey key() const noexcept {
            return {family_and_length, static_cast<std::uint32_t>(id), high, low};
        }
        friend bool operator<(const Ordered& a, const Ordered& b) noexcept { return a.key() < b.key(); }
    };

    [[nodiscard]] Route& entry(RouteId id) const noexcept {
        const auto index = static_cast<std::size_t>(id);
        return chunks_[index / chunk_size][index % chunk_size];
    }
    [[nodiscard]] std::uint32_t hash_of(const bgp::RouteKey& key) const noexcept {
        return static_cast<std::uint32_t>(bgp::hash_prefix(key, seed_));
    }
    [[nodiscard]] Ordered ordered(RouteId id) const noexcept;
    [[nodiscard]] RouteId allocate();
    [[nodiscard]] SharedAttributes* share(const RouteAttributes& attributes);
    void release(SharedAttributes& attributes) noexcept;
    void count(const Route& route, bool added);
    void erase(RouteId id);

    Classifications& classifications_;
    const std::size_t limit_;
    const std::size_t byte_limit_;
    const std::uint64_t seed_ = random_seed();
    Arena& arena_;
    WordPool attributes_{arena_};
    ReceiverSets sets_;
    std::vector<Route*> chunks_;
    std::uint32_t end_ = 1;  ///< The first number that has never been used.
    std::vector<RouteId> free_;
    SharedAttributes* last_shared_ = nullptr;
    absl::node_hash_map<RouteId, Name> names_;
    std::optional<absl::btree_set<Ordered>> ordered_;
    std::array<std::size_t, importance_levels> by_importance_{};
    std::uint32_t search_from_ = 0;  ///< Where the last search for a less important entry ended.
    std::size_t entries_ = 0;        ///< Without the pins.
    std::size_t pins_ = 0;
    std::size_t bytes_ = 0;
    std::uint64_t remembered_ = 0;
    std::uint64_t revision_ = 0;
};

}  // namespace ectap::analysis
