// The routes that have findings and still stand.
//
// An entry is a prefix, a path and a classification, with the set of directions in which one router sent just
// that. A route that goes alike to 300 peers is one entry of 40 octets. One look-up by prefix finds the
// sender's earlier entry, the routes that may be its source, and the routes whose source it may be.
#pragma once

#include <absl/container/node_hash_map.h>

#include "base/encoder.hpp"
#include "base/hash_index.hpp"
#include "bgp/route_keys.hpp"
#include "rib/classifications.hpp"
#include "rib/receiver_sets.hpp"
#include "rib/route_blocks.hpp"
#include "rib/sent_route.hpp"

namespace ectap::rib {

struct Route {
    bgp::RouteKey key;
    SharedAttributes* attributes = nullptr;
    ClassificationId classification = ClassificationId::none;
    ReceiverSetId receivers = ReceiverSetId::empty;
};
static_assert(sizeof(Route) == 40);

/// Those of one prefix, from any sender and with any path identifier, in no fixed order.
using Entries = absl::InlinedVector<RouteId, 8>;

class Routes {
public:
    static constexpr std::size_t most_prefetched = 32;

    Routes(Arena& arena, std::size_t limit);

    [[nodiscard]] const Route& operator[](RouteId id) const noexcept { return entry(id); }
    [[nodiscard]] const RouteBlocks& blocks() const noexcept { return blocks_; }
    [[nodiscard]] DirtyBlocks& dirty() noexcept { return blocks_.dirty(); }
    [[nodiscard]] ReceiverSets& receiver_sets() noexcept { return sets_; }
    [[nodiscard]] bool exists(RouteId id) const noexcept { return blocks_.in_use(id); }
    [[nodiscard]] const ReceiverSets& receiver_sets() const noexcept { return sets_; }
    [[nodiscard]] Classifications& classifications() noexcept { return classifications_; }
    [[nodiscard]] const Classifications& classifications() const noexcept { return classifications_; }
    // These two stay valid until the next collect().
    [[nodiscard]] const Classification& classification(RouteId id) const noexcept {
        return classifications_[entry(id).classification];
    }
    [[nodiscard]] Receivers receivers(RouteId id) const noexcept { return sets_[entry(id).receivers]; }
    /// Valid while the entry is unchanged.
    [[nodiscard]] SentRoute as_sent(RouteId id, Direction& direction) const;

    void of_prefix(const bgp::RouteKey& key, Entries& found) const {
        found.clear();
        if (const RouteId first = first_of(key); first != RouteId::none) {
            for (RouteId id = first; found.empty() || id != first; id = next_of(id)) {
                found.push_back(id);
            }
        }
    }
    /// Any entry of the prefix, or none.
    [[nodiscard]] RouteId first_of(const bgp::RouteKey& key) const noexcept {
        const std::uint64_t hash = bgp::hash_prefix(key, seed_);
        return index_[shard_of(hash)].find(static_cast<std::uint32_t>(hash), [&](RouteId id) {
            const bgp::RouteKey& other = entry(id).key;
            return other.high == key.high && other.low == key.low &&
                   other.family_and_length == key.family_and_length;
        });
    }
    /// The entries of a prefix form a ring.
    [[nodiscard]] RouteId next_of(RouteId id) const noexcept {
        const auto& links = chunks_[static_cast<std::size_t>(id) / chunk_size].links;
        const RouteId next =
            links != nullptr ? (*links)[static_cast<std::size_t>(id) % chunk_size] : RouteId::none;
        return next != RouteId::none ? next : id;
    }
    /// A look-up of this prefix is coming.
    void prefetch(const bgp::RouteKey& key) const noexcept {
        const std::uint64_t hash = bgp::hash_prefix(key, seed_);
        index_[shard_of(hash)].prefetch(static_cast<std::uint32_t>(hash));
    }
    /// These are about to be announced in this direction.
    void prefetch(std::span<const bgp::RouteKey> keys, const Direction& direction) const noexcept;
    /// The one that holds this route of this direction, or none.
    [[nodiscard]] RouteId held_by(const Entries& entries, const Direction& direction,
                                  std::uint32_t path_id) const;
    /// The one with just these attributes and this classification, or none.
    [[nodiscard]] RouteId alike(const Entries& entries, const SentRoute& sent,
                                ClassificationId classification) const;

    /// `others` are those of its prefix. The caller gives the entry its first receiver next.
    RouteId add(const SentRoute& sent, ClassificationId classification, const Entries& others);
    /// Adds the direction, or moves it to this epoch.
    void set_receiver(RouteId id, Direction& direction, Epoch epoch);
    /// The same for a direction that the entry lacks. It ends any view of the entry's receivers.
    void add_receiver(RouteId id, Direction& direction, Epoch epoch);
    /// The same in two halves, for entries from a store. One count_routes() may follow many of
    /// set_receivers().
    void set_receivers(RouteId id, ReceiverSetId receivers);
    void count_routes(Direction& direction, const bgp::RouteKey& like, std::uint64_t routes);
    /// The entry goes with its last receiver.
    void remove_receivers(RouteId id, std::span<Direction* const> directions);
    void set_classification(RouteId id, ClassificationId classification);
    void set_attributes(RouteId id, const RouteAttributes& attributes);
    void forget_digest(RouteId id);
    /// Frees what no entry uses any more. Call it between records.
    void collect(absl::FunctionRef<void(ClassificationId)> on_classification,
                 absl::FunctionRef<void(ReceiverSetId)> on_set);

    /// Whether entries, paths, receiver sets and classifications take more memory than the limit allows for.
    [[nodiscard]] bool out_of_bytes() const noexcept {
        return bytes_ + blocks_.places() * sizeof(Route) + sets_.bytes() + classifications_.bytes() >
               byte_limit_;
    }
    [[nodiscard]] bool full() const noexcept { return entries_ >= limit_ || out_of_bytes(); }
    [[nodiscard]] bool out_of_placeholders() const noexcept { return placeholders_ >= most_placeholders; }
    /// One of the least important entries, if that is less important than this and a short search finds it.
    [[nodiscard]] RouteId less_important_than(Importance importance);
    /// Counted once for each receiver.
    [[nodiscard]] std::uint64_t remembered() const noexcept { return remembered_; }
    /// Counts everything afresh, and asserts that the counts that are kept agree.
    void check() const;

private:
    static constexpr std::size_t chunk_size = 1024;
    static constexpr std::size_t most_placeholders = 1U << 17U;
    /// An index moves all its entries to fresh pages when it grows, so there are many.
    static constexpr std::size_t shards = 512;
    /// Their shares differ up to threefold, so that they do not all grow at once.
    [[nodiscard]] static std::size_t shard_of(std::uint64_t hash) noexcept {
        return (hash >> 48U) * (0x30000 - (hash >> 48U)) >> 24U;
    }

    struct Chunk {
        Route* entries = nullptr;
        std::unique_ptr<std::array<RouteId, chunk_size>> links;  ///< Null while each is alone in its ring.
    };
    /// What a key lacks of a route that is not a plain prefix.
    struct Name {
        ByteVector wire;
        std::string text;
    };

    [[nodiscard]] Route& entry(RouteId id) const noexcept {
        const auto index = static_cast<std::size_t>(id);
        return chunks_[index / chunk_size].entries[index % chunk_size];
    }
    void link(RouteId id, RouteId next);
    [[nodiscard]] SharedAttributes* share(const RouteAttributes& attributes);
    void release(SharedAttributes& attributes) noexcept;
    void count(const Route& route, bool added);
    void erase(RouteId id);

    const std::size_t limit_;
    const std::size_t byte_limit_;
    const std::uint64_t seed_ = random_seed();
    Arena& arena_;
    Classifications classifications_;
    ReceiverSets sets_;
    RouteBlocks blocks_;
    std::vector<Chunk> chunks_;
    std::vector<HashIndex<RouteId, 7>> index_;  ///< One entry of each prefix.
    SharedAttributes* last_shared_ = nullptr;
    absl::node_hash_map<RouteId, Name> names_;
    std::array<std::size_t, importance_levels> by_importance_{};
    std::uint32_t search_from_ = 0;  ///< Where the last search for a less important entry ended.
    std::size_t entries_ = 0;        ///< Without the placeholders.
    std::size_t placeholders_ = 0;
    std::size_t bytes_ = 0;
    std::uint64_t remembered_ = 0;
};

/// Null unless the route has ended in that direction, and only waits to be removed.
[[nodiscard]] inline const peering::FamilyTable* ended_table(const Direction& direction, Epoch epoch,
                                                             const bgp::RouteKey& key) {
    peering::DirectionState& state = *direction.state;
    if (epoch >= state.ended_before) [[likely]] {
        return nullptr;
    }
    const peering::FamilyTable& table = state.table(table_of(key));
    return epoch < table.ended_before ? &table : nullptr;
}

}  // namespace ectap::rib
