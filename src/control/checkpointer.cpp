#include "control/checkpointer.hpp"

#include "store/encodings.hpp"

namespace ectap::control {
namespace {

/// True the first time.
template <class Id>
bool note_saved(Id id, std::vector<bool>& saved) {
    const auto number = static_cast<std::size_t>(id);
    saved.resize(std::max(saved.size(), number + 1));
    const bool is_new = !saved[number];
    saved[number] = true;
    return is_new;
}

}  // namespace

void Checkpointer::restate() {
    wanted_ = true;
    next_ = {.whole = true};
    saved_classifications_.clear();
    saved_sets_.clear();
    sessions_.list_changes();
    routers_.list_changes();
    routes_.dirty().track([this](std::uint32_t block) { encode_block(block); });
    for (std::uint32_t block = 1; block < routes_.blocks().end() / rib::RouteBlocks::block_size; ++block) {
        routes_.dirty().before_change(block);
    }
}

std::size_t Checkpointer::unsaved() const noexcept {
    return listed() + next_.size() + making_.size() + routes_.dirty().size();
}

bool Checkpointer::begin(bool last) {
    encode_listed(most_listed);
    if (listed() != 0) {
        return false;
    }
    making_ = std::exchange(next_, {});
    last_saved_serial_ = last_encoded_serial_;
    making_.time = present_.time;
    making_.instant = present_.now;
    making_.recent_ends = last ? store::encode(ends_) : ByteVector{};
    routes_.dirty().freeze();
    return true;
}

std::optional<store::Image> Checkpointer::go_on(std::size_t octets) {
    // A block that has been saved early costs a little too.
    for (encoded_ = 0; encoded_ < octets; encoded_ += 8) {
        if (!routes_.dirty().save_next()) {
            return std::exchange(making_, {});
        }
    }
    return std::nullopt;
}

void Checkpointer::encode_listed(std::size_t count) {
    for (auto& changes = sessions_.changes(); count != 0 && !changes.empty(); changes.pop_back(), --count) {
        encode_session(changes.back());
    }
    for (auto& changes = routers_.changes(); count != 0 && !changes.empty(); changes.pop_back(), --count) {
        ByteVector& row = next_.routers[changes.back()] = {};
        if (peering::Router* router = routers_.find(changes.back())) {
            router->changed = false;
            row = store::encode(store::SavedRouter{
                router->facts, router->habits != nullptr ? std::optional{*router->habits} : std::nullopt,
                router->unseen_routes_ended});
        }
    }
}

void Checkpointer::encode_session(const peering::Sessions::Change& change) {
    peering::Session* session = sessions_.find(change.ends);
    if (session == nullptr || session->directions[0].serial != change.serial) {
        // One that came and went between two images needs no row, or a long outage would fill the memory.
        for (const std::uint32_t serial : {change.serial, change.serial + 1}) {
            serial > last_saved_serial_ ? void(next_.directions.erase(serial))
                                        : void(next_.directions[serial] = {});
        }
        return;
    }
    session->changed = false;
    for (std::size_t side = 0; side < 2; ++side) {
        const peering::Direction& direction = session->directions[side];
        const peering::DirectionState* state = direction.state.get();
        next_.directions[direction.serial] = {
            direction.key, state != nullptr && state->had_routes,
            static_cast<std::uint32_t>(direction.slot()),
            store::encode(peering::SavedDirection{record_of(*session, side), session->phase,
                                                  session->followed_by_late_join,
                                                  state != nullptr ? std::optional{*state} : std::nullopt})};
        last_encoded_serial_ = std::max(last_encoded_serial_, direction.serial);
    }
}

void Checkpointer::encode_block(std::uint32_t block) {
    constexpr std::uint32_t size = rib::RouteBlocks::block_size;
    absl::InlinedVector<store::SavedEntry, size> entries;
    for (std::uint32_t number = block * size; number < (block + 1) * size; ++number) {
        const rib::RouteId id{number};
        if (!routes_.exists(id)) {
            continue;
        }
        const rib::Route& route = routes_[id];
        if (note_saved(route.classification, saved_classifications_)) {
            encode_classification(route.classification);
        }
        if (note_saved(route.receivers, saved_sets_)) {
            encode_receivers(route.receivers);
        }
        const rib::SentRoute sent = routes_.as_sent(id, *routes_.receivers(id).front().direction);
        entries.push_back({route.key, static_cast<std::uint32_t>(route.classification),
                           static_cast<std::uint32_t>(route.receivers), sent.attributes, sent.wire,
                           sent.text});
    }
    making_.blocks.push_back({block, store::encode_block(entries)});
    encoded_ += making_.blocks.back().octets.size();
}

void Checkpointer::encode_classification(rib::ClassificationId id) {
    const rib::Classification& classification = routes_.classifications()[id];
    store::SavedClassification saved{classification.wait_ends};
    for (const rib::Outcome& outcome : classification.outcomes) {
        saved.outcomes.push_back(
            {outcome, outcome.candidate.rule != nullptr ? outcome.candidate.rule->name : ""});
    }
    store::Image::Classification row{{static_cast<std::uint32_t>(id), store::encode(std::move(saved))}};
    for (const incident::RouteGroups::Membership& each : groups_[id]) {
        if (each.holds) {
            row.groups.push_back(each.group->key.digest());
        }
    }
    encoded_ += making_.classifications.emplace_back(std::move(row)).octets.size();
}

void Checkpointer::encode_receivers(rib::ReceiverSetId id) {
    const auto words = routes_.receiver_sets()[id].words();
    making_.receiver_sets.push_back(
        {static_cast<std::uint32_t>(id), store::encode(store::SavedReceivers{words.begin(), words.end()})});
    encoded_ += making_.receiver_sets.back().octets.size();
}

}  // namespace ectap::control
