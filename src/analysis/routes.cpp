#include "analysis/routes.hpp"

#include <algorithm>

namespace ectap::analysis {
namespace {

constexpr std::size_t bytes_for_each_route = 128;
constexpr std::size_t bytes_for_any_limit = 32U << 20U;
/// Entries are numbered in 32 bits.
constexpr std::size_t highest_limit = 4'000'000'000;
constexpr std::size_t name_bookkeeping = 96;

bool has_name(const bgp::RouteKey& key) noexcept {
    return !is_pin(key) && key.family() != bgp::ipv4_unicast &&
           layout_of(key.family()) != bgp::RouteLayout::prefix;
}

}  // namespace

Routes::Routes(Arena& arena, Classifications& classifications, std::size_t limit)
    : classifications_(classifications),
      limit_(std::min(limit, highest_limit)),
      byte_limit_(bytes_for_any_limit + limit_ * bytes_for_each_route),
      arena_(arena) {}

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

Routes::Ordered Routes::ordered(RouteId id) const noexcept {
    const bgp::RouteKey& key = entry(id).key;
    return {key.high, key.low, key.family_and_length, id};
}

void Routes::for_each_more_specific(const bgp::RouteKey& key, absl::FunctionRef<bool(RouteId)> visit) {
    if (!ordered_) {
        std::vector<Ordered> all;
        for (std::uint32_t index = 1; index < end_; ++index) {
            if (exists(RouteId{index})) {
                all.push_back(ordered(RouteId{index}));
            }
        }
        std::sort(all.begin(), all.end());
        ordered_.emplace(all.begin(), all.end());
    }
    auto inner = ordered_->upper_bound({key.high, key.low, key.family_and_length, RouteId{UINT32_MAX}});
    while (inner != ordered_->end() && bgp::more_specific(inner->key(), key) && visit(inner->id)) {
        ++inner;
    }
}

RouteId Routes::find(const Direction& direction, const bgp::RouteKey& key) const {
    RouteId found = RouteId::none;
    for_each_of_prefix(*direction.sender, key, [&](RouteId id, const Route& route) {
        if (route.key.path_id == key.path_id && sets_.find(route.receivers, direction) != nullptr) {
            found = id;
        }
    });
    return found;
}

std::vector<RouteId> Routes::of_sender(const Router& sender) const {
    std::vector<RouteId> ids;
    if (sender.sent != nullptr) {
        ids.reserve(sender.sent->routes.size());
        sender.sent->routes.for_each([&ids](RouteId id) { ids.push_back(id); });
    }
    std::ranges::sort(ids);
    return ids;
}

std::vector<RouteId> Routes::of_direction(const Direction& direction) const {
    std::vector<RouteId> ids;
    if (direction.has_routes()) {
        direction.sender->sent->routes.for_each([&](RouteId id) {
            if (sets_.find(entry(id).receivers, direction) != nullptr) {
                ids.push_back(id);
            }
        });
    }
    std::ranges::sort(ids);
    return ids;
}

RouteId Routes::allocate() {
    if (!free_.empty()) {
        const RouteId id = free_.back();
        free_.pop_back();
        return id;
    }
    if (end_ / chunk_size == chunks_.size()) {
        chunks_.push_back(static_cast<Route*>(arena_.allocate(chunk_size * sizeof(Route))));
    }
    std::construct_at(&entry(RouteId{end_}));
    return RouteId{end_++};
}

SharedAttributes* Routes::share(const RouteAttributes& attributes) {
    if (last_shared_ == nullptr || last_shared_->ticket() != attributes.ticket ||
        !last_shared_->same_as(attributes)) {
        last_shared_ = SharedAttributes::create(attributes_, attributes);
        bytes_ += last_shared_->bytes();
    }
    last_shared_->retain();
    return last_shared_;
}

void Routes::release(SharedAttributes& attributes) noexcept {
    const bool was_last_shared = &attributes == last_shared_;
    if (const std::size_t freed = attributes.release(attributes_); freed != 0) {
        bytes_ -= freed;
        last_shared_ = was_last_shared ? nullptr : last_shared_;
    }
}

void Routes::set_attributes(RouteId id, const RouteAttributes& attributes) {
    ++revision_;
    release(*std::exchange(entry(id).attributes, share(attributes)));
}

void Routes::count(const Route& route, bool added) {
    const auto step = [added](std::size_t& number) { added ? ++number : --number; };
    if (is_pin(route.key)) {
        step(pins_);
    } else {
        step(entries_);
        step(by_importance_[static_cast<std::size_t>(classifications_[route.classification].importance)]);
        count_prefix(*this, classifications_, route, added);
    }
}

RouteId Routes::add(const SentRoute& sent, ClassificationId classification) {
    ++revision_;
    const RouteId id = allocate();
    entry(id) = {sent.key, share(sent.attributes), classification};
    classifications_.retain(classification);
    count(entry(id), true);
    sent.sender().sent->routes.insert(hash_of(sent.key), id);
    if (has_name(sent.key)) {
        Name name{{sent.wire.begin(), sent.wire.end()}, std::string{sent.text}};
        bytes_ += name_bookkeeping + name.wire.size() + name.text.size();
        names_.emplace(id, std::move(name));
    }
    if (ordered_) {
        ordered_->insert(ordered(id));
    }
    return id;
}

void Routes::erase(RouteId id) {
    ++revision_;
    Route& route = entry(id);
    if (ordered_) {
        ordered_->erase(ordered(id));
    }
    if (has_name(route.key)) {
        const Name name = std::move(names_.extract(id).mapped());
        bytes_ -= name_bookkeeping + name.wire.size() + name.text.size();
    }
    auto& index = classifications_[route.classification].sender->sent->routes;
    index.erase(hash_of(route.key), id);
    index.shrink_if_sparse();
    count(route, false);
    classifications_.release(route.classification);
    release(*route.attributes);
    route = {};
    free_.push_back(id);
}

void Routes::set_receiver(RouteId id, Direction& direction, Epoch epoch) {
    Route& route = entry(id);
    const Receiver* const known =
        route.receivers == ReceiverSetId::empty ? nullptr : sets_.find(route.receivers, direction);
    if (known == nullptr) {
        ++(is_pin(route.key) ? direction.state->pins : direction.state->routes);
        remembered_ += is_pin(route.key) ? 0U : 1U;
    } else if (known->epoch == epoch) {
        return;
    }
    sets_.change(route.receivers, direction, epoch);
}

void Routes::remove_receiver(RouteId id, Direction& direction) {
    Route& route = entry(id);
    --(is_pin(route.key) ? direction.state->pins : direction.state->routes);
    remembered_ -= is_pin(route.key) ? 0U : 1U;
    sets_.change(route.receivers, direction, std::nullopt);
    if (route.receivers == ReceiverSetId::empty) {
        erase(id);
    }
}

void Routes::set_classification(RouteId id, ClassificationId classification) {
    Route& route = entry(id);
    count(route, false);
    classifications_.retain(classification);
    classifications_.release(std::exchange(route.classification, classification));
    count(route, true);
}

void Routes::collect() {
    sets_.collect();
    classifications_.collect();
}

RouteId Routes::less_important_than(Importance importance) {
    const auto* const lowest =
        std::ranges::find_if(by_importance_, [](std::size_t entries) { return entries != 0; });
    const auto wanted = static_cast<Importance>(lowest - by_importance_.begin());
    if (wanted >= importance) {
        return RouteId::none;
    }
    for (;;) {
        search_from_ = search_from_ + 1 < end_ ? search_from_ + 1 : 1;
        const RouteId id{search_from_};
        if (exists(id) && !is_pin(entry(id).key) &&
            classifications_[entry(id).classification].importance == wanted) {
            return id;
        }
    }
}

}  // namespace ectap::analysis
