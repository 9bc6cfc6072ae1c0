#include "rib/routes.hpp"

#include <algorithm>

namespace ectap::rib {
namespace {

constexpr std::size_t bytes_for_each_route = sizeof(Route) + 128;
constexpr std::size_t bytes_for_any_limit = 32U << 20U;
/// Entries are numbered in 32 bits, and the limit on bytes allows for four times as many places.
constexpr std::size_t highest_limit = 1'000'000'000;
constexpr std::size_t name_bookkeeping = 96;

bool has_name(const bgp::RouteKey& key) noexcept {
    return !is_placeholder(key) && key.family() != bgp::ipv4_unicast &&
           layout_of(key.family()) != bgp::RouteLayout::prefix;
}

template <class Number>
void step(Number& count, bool up) noexcept {
    assert(up || count != 0);
    up ? ++count : --count;
}

}  // namespace

Routes::Routes(Arena& arena, std::size_t limit)
    : limit_(std::min(limit, highest_limit)),
      byte_limit_(bytes_for_any_limit + limit_ * bytes_for_each_route),
      arena_(arena),
      classifications_(arena),
      sets_(arena),
      index_(shards, HashIndex<RouteId, 7>{arena}) {}

SentRoute Routes::as_sent(RouteId id, Direction& direction) const {
    const Route& route = entry(id);
    SentRoute sent{direction, route.key, route.attributes->view()};
    if (has_name(route.key)) {
        const Name& name = names_.at(id);
        sent.wire = name.wire;
        sent.text = name.text;
    }
    return sent;
}

// Each pass reads what the one before it has asked for, so the cache misses of all the prefixes overlap.
void Routes::prefetch(std::span<const bgp::RouteKey> keys, const Direction& direction) const noexcept {
    assert(keys.size() <= most_prefetched);
    for (const bgp::RouteKey& key : keys) {
        prefetch(key);
    }
    absl::InlinedVector<RouteId, 2 * most_prefetched> ids;
    const auto ask_for = [&](RouteId id) {
        const auto index = static_cast<std::size_t>(ids.emplace_back(id));
        prefetch_lines<2>(&entry(id));
        prefetch_lines<1>(chunks_[index / chunk_size].links.get(), index % chunk_size * sizeof(RouteId));
    };
    for (const bgp::RouteKey& key : keys) {
        const std::uint64_t hash = bgp::hash_prefix(key, seed_);
        const RouteId id =
            index_[shard_of(hash)].find(static_cast<std::uint32_t>(hash), [](RouteId) { return true; });
        if (id != RouteId::none) {
            ask_for(id);
        }
    }
    // A relayed prefix has two entries: the client's and the server's.
    for (std::size_t at = ids.size(); at-- > 0;) {
        ask_for(next_of(ids[at]));
    }
    for (const RouteId id : ids) {
        prefetch_object(*entry(id).attributes);
        sets_.prefetch(entry(id).receivers);
    }
    for (const RouteId id : ids) {
        sets_.prefetch_change(entry(id).receivers, direction);
    }
}

RouteId Routes::held_by(const Entries& entries, const Direction& direction, std::uint32_t path_id) const {
    const auto* found = std::ranges::find_if(entries, [&](RouteId id) {
        return entry(id).key.path_id == path_id && classification(id).sender == direction.sender &&
               receivers(id).find(direction);
    });
    return found != entries.end() ? *found : RouteId::none;
}

RouteId Routes::alike(const Entries& entries, const SentRoute& sent, ClassificationId classification) const {
    RouteId found = RouteId::none;
    for (const RouteId id : entries) {
        if (entry(id).key == sent.key && entry(id).classification == classification &&
            entry(id).attributes->same_as(sent.attributes) && (found == RouteId::none || id < found)) {
            found = id;
        }
    }
    return found;
}

SharedAttributes* Routes::share(const RouteAttributes& attributes) {
    // A route that was remembered has no UPDATE to tell its attributes by.
    if (last_shared_ == nullptr || last_shared_->ticket() != attributes.ticket ||
        last_shared_->sent() != floor<TimeUnit>(attributes.sent) || !last_shared_->takes_more_users() ||
        last_shared_->details() != attributes.details || last_shared_->digest() != attributes.digest ||
        (attributes.ticket == Ticket::none && last_shared_->path() != attributes.path)) {
        last_shared_ = SharedAttributes::create(arena_, attributes);
        bytes_ += last_shared_->bytes();
    }
    last_shared_->retain();
    return last_shared_;
}

void Routes::release(SharedAttributes& attributes) noexcept {
    if (attributes.release()) {
        bytes_ -= attributes.bytes();
        last_shared_ = &attributes == last_shared_ ? nullptr : last_shared_;
        arena_.deallocate(&attributes, attributes.bytes());
    }
}

void Routes::set_attributes(RouteId id, const RouteAttributes& attributes) {
    blocks_.before_change(id);
    release(*std::exchange(entry(id).attributes, share(attributes)));
}

void Routes::forget_digest(RouteId id) {
    if (RouteAttributes attributes = entry(id).attributes->view();
        std::exchange(attributes.digest, AttributeDigest::none) != AttributeDigest::none) {
        set_attributes(id, attributes);
    }
}

void Routes::count(const Route& route, bool added) {
    if (is_placeholder(route.key)) {
        step(placeholders_, added);
    } else {
        step(entries_, added);
        step(by_importance_[static_cast<std::size_t>(classifications_[route.classification].importance)],
             added);
    }
}

void Routes::link(RouteId id, RouteId next) {
    if (auto& links = chunks_[static_cast<std::size_t>(id) / chunk_size].links; next != next_of(id)) {
        links = links != nullptr ? std::move(links) : std::make_unique<std::array<RouteId, chunk_size>>();
        (*links)[static_cast<std::size_t>(id) % chunk_size] = next != id ? next : RouteId::none;
    }
}

RouteId Routes::add(const SentRoute& sent, ClassificationId classification, const Entries& others) {
    const RouteId id = blocks_.allocate(sent.sender());
    if (blocks_.end() > chunks_.size() * chunk_size) {
        chunks_.push_back({static_cast<Route*>(arena_.allocate(chunk_size * sizeof(Route)))});
    }
    count(*new (&entry(id)) Route{sent.key, share(sent.attributes), classification}, true);
    __builtin_prefetch(&entry(id) + 2, 1);  // The sender's next entries.
    classifications_.retain(classification);
    if (others.empty()) {
        assert(first_of(sent.key) == RouteId::none);
        const std::uint64_t hash = bgp::hash_prefix(sent.key, seed_);
        index_[shard_of(hash)].insert(static_cast<std::uint32_t>(hash), id);
    } else {
        link(id, next_of(others.back()));
        link(others.back(), id);
    }
    if (has_name(sent.key)) {
        Name name{{sent.wire.begin(), sent.wire.end()}, std::string{sent.text}};
        bytes_ += name_bookkeeping + name.wire.size() + name.text.size();
        names_.emplace(id, std::move(name));
    }
    return id;
}

void Routes::erase(RouteId id) {
    Route& route = entry(id);
    if (has_name(route.key)) {
        const Name name = std::move(names_.extract(id).mapped());
        bytes_ -= name_bookkeeping + name.wire.size() + name.text.size();
    }
    if (first_of(route.key) == id) {
        const std::uint64_t hash = bgp::hash_prefix(route.key, seed_);
        index_[shard_of(hash)].erase(static_cast<std::uint32_t>(hash), id);
        if (next_of(id) != id) {
            index_[shard_of(hash)].insert(static_cast<std::uint32_t>(hash), next_of(id));
        }
    }
    RouteId before = id;
    while (next_of(before) != id) {
        before = next_of(before);
    }
    link(before, next_of(id));
    link(id, id);
    count(route, false);
    blocks_.release(*classification(id).sender, id);
    classifications_.release(route.classification);
    release(*route.attributes);
}

void Routes::set_receiver(RouteId id, Direction& direction, Epoch epoch) {
    Route& route = entry(id);
    const ReceiverSets::Change& change = sets_.change(route.receivers, direction, epoch);
    if (!change.was_in) {
        count_routes(direction, route.key, 1);
    }
    if (change.to != change.from) {
        blocks_.before_change(id);
        sets_.move(route.receivers, change.to);
    }
}

void Routes::add_receiver(RouteId id, Direction& direction, Epoch epoch) {
    assert(!receivers(id).find(direction));
    blocks_.before_change(id);
    Route& route = entry(id);
    count_routes(direction, route.key, 1);
    if (!sets_.add_in_place(route.receivers, direction, epoch)) {
        sets_.move(route.receivers, sets_.change(route.receivers, direction, epoch).to);
    }
}

void Routes::set_receivers(RouteId id, ReceiverSetId receivers) {
    assert(entry(id).receivers == ReceiverSetId::empty);
    sets_.move(entry(id).receivers, receivers);
}

void Routes::count_routes(Direction& direction, const bgp::RouteKey& like, std::uint64_t routes) {
    direction.state->table(table_of(like)).routes += routes;
    remembered_ += is_placeholder(like) ? 0 : routes;
}

void Routes::remove_receivers(RouteId id, std::span<Direction* const> directions) {
    blocks_.before_change(id);
    Route& route = entry(id);
    sets_.move(route.receivers, sets_.without(route.receivers, directions));
    remembered_ -= is_placeholder(route.key) ? 0 : directions.size();
    for (Direction* direction : directions) {
        step(direction->state->table(table_of(route.key)).routes, false);
        if (!direction->has_routes()) [[unlikely]] {
            sets_.free_slot(*direction);
        }
    }
    if (route.receivers == ReceiverSetId::empty) {
        erase(id);
    }
}

void Routes::set_classification(RouteId id, ClassificationId classification) {
    blocks_.before_change(id);
    Route& route = entry(id);
    count(route, false);
    classifications_.retain(classification);
    classifications_.release(std::exchange(route.classification, classification));
    count(route, true);
}

void Routes::collect(absl::FunctionRef<void(ClassificationId)> on_classification,
                     absl::FunctionRef<void(ReceiverSetId)> on_set) {
    sets_.collect(on_set);
    classifications_.collect(on_classification);
}

RouteId Routes::less_important_than(Importance importance) {
    constexpr unsigned longest_search = 4096;
    const auto* const lowest =
        std::ranges::find_if(by_importance_, [](std::size_t entries) { return entries != 0; });
    const auto wanted = static_cast<Importance>(lowest - by_importance_.begin());
    for (unsigned looked = 0; wanted < importance && looked < longest_search; ++looked) {
        search_from_ = (search_from_ + 1) % blocks_.end();
        const RouteId id{search_from_};
        if (exists(id) && !is_placeholder(entry(id).key) && classification(id).importance == wanted) {
            return id;
        }
    }
    return RouteId::none;
}

void Routes::check() const {
    std::array<std::size_t, importance_levels> by_importance{};
    absl::flat_hash_map<const peering::FamilyTable*, std::uint64_t> by_table;
    [[maybe_unused]] std::size_t placeholders = 0;
    [[maybe_unused]] std::uint64_t remembered = 0;
    for (std::uint32_t number = 0; number < blocks_.end(); ++number) {
        if (const RouteId id{number}; exists(id)) {
            const bgp::RouteKey& key = entry(id).key;
            assert(receivers(id).size() != 0);
            ++(is_placeholder(key)
                   ? placeholders
                   : by_importance.at(static_cast<std::size_t>(classification(id).importance)));
            remembered += is_placeholder(key) ? 0 : receivers(id).size();
            for (const Receiver& each : receivers(id)) {
                ++by_table[&each.direction->state->table(table_of(key))];
            }
        }
    }
    assert(by_importance == by_importance_ && placeholders == placeholders_ && remembered == remembered_);
    assert(std::ranges::all_of(by_table, [](const auto& each) { return each.first->routes == each.second; }));
}

}  // namespace ectap::rib
