#include "control/restore.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/log.hpp"
#include "peering/coverage.hpp"
#include "store/implied.hpp"

namespace ectap::control {

using events::Incident;

std::optional<Instant> Restorer::run(store::State stored) {
    // A clock that has gone back since must not leave the past in the future.
    store::Image& image = stored.image;
    const Instant stopped = std::clamp(Instant{image.time.time_since_epoch()}, Instant{}, present_.now);
    shift_ = store::Shift{(stopped - std::max(image.instant, stopped)).count()};

    restore_directions(image, stopped);
    restore_routers(image);
    // A blind spot that had not healed is still one.
    for (const auto& [id, direction] : directions_) {
        counters_.add(Count::gaps, has_made_up_for_losses(*direction) ? 0 : 1);
        counters_.add(Count::unremembered_routes,
                      direction->state != nullptr && direction->state->unremembered ? 1 : 0);
    }
    for (const events::Acknowledgement& acknowledgement : stored.acknowledgements) {
        incidents_.restore(acknowledgement);
    }
    for (const Incident& incident : stored.incidents) {
        incidents_.restore(incident);
    }
    restore_receivers(image);
    restore_routes(image);

    if (damaged_ != 0) {
        log_warning(
            fmt::format("store: {} of its rows are damaged, so some routes are not remembered", damaged_));
        counters_.add(Count::unremembered_routes, damaged_);
        for (const auto& [id, direction] : directions_) {
            sessions_.prepare(*direction).unremembered = true;
        }
    }
    for (const Incident& incident : stored.incidents) {
        if (incident::FindingGroup* group = incidents_.restored_group(incident)) {
            const bool lacks_routes = stored.incomplete.contains(incident.id) ||
                                      (damaged_ != 0 && (group->routes < incident.routes ||
                                                         (group->holds == 0 && !incident.flapping)));
            if (lacks_routes && group->holds == group->routes) {
                add_placeholder(incident, *group);
            }
            group->show_routes();
            incidents_.announce(*group->state, events::IncidentChange::restored);
            incidents_.resolve_if_unheld(*group);
        }
    }
    incidents_.end_idle_acknowledgements();
    const bool knows_ends = !image.recent_ends.empty() && store::decode(image.recent_ends, shift_, ends_);
    return knows_ends || directions_.empty() ? std::nullopt : std::optional{stopped};
}

void Restorer::restore_directions(const store::Image& image, Instant stopped) {
    // Of two connections between the same routers, the newer must come later.
    std::map<std::pair<Time, std::uint32_t>, peering::SavedDirection> all;
    absl::flat_hash_set<DirectionKey> keys;
    for (const auto& [id, row] : image.directions) {
        peering::SavedDirection saved;
        if (store::decode(row.octets, shift_, saved) && keys.insert(saved.record.direction).second) {
            const std::pair place{saved.record.first_seen, id};
            all.emplace(place, std::move(saved));
        } else {
            ++damaged_;
        }
    }
    for (auto& [place, saved] : all) {
        directions_[place.second] = &sessions_.restore(std::move(saved), stopped);
    }
}

// The sessions' votes have been cast by now, and what was believed after them goes first.
void Restorer::restore_routers(const store::Image& image) {
    for (const auto& [address, octets] :
         std::map<IpAddress, Bytes>{image.routers.begin(), image.routers.end()}) {
        store::SavedRouter saved;
        if (!store::decode(octets, shift_, saved)) {
            ++damaged_;
            continue;
        }
        Router& router = routers_.acquire(address, *policy_);
        if (saved.facts != peering::RouterFacts{}) {
            routers_.set_facts(router, std::move(saved.facts));
        }
        router.unseen_routes_ended = saved.unseen_routes_ended;
        if (saved.habits) {
            routers_.habits_of(router) = std::move(*saved.habits);
        }
        routers_.release(router);
    }
}

void Restorer::restore_receivers(const store::Image& image) {
    // This run gives out its own slots.
    absl::flat_hash_map<peering::Slot, peering::Direction*> by_slot;
    for (const auto& [id, direction] : directions_) {
        if (direction->slot() != peering::Slot::none) {
            by_slot[std::exchange(direction->state->slot, peering::Slot::none)] = direction;
        }
    }
    for (const auto& [id, octets] : image.receiver_sets) {
        store::SavedReceivers saved;
        std::vector<rib::Receiver> receivers;
        absl::flat_hash_set<peering::Slot> listed;
        bool sound = store::decode(octets, shift_, saved);
        for (rib::SlotWord word : saved) {
            for (; sound && word.bits != 0; word.bits &= word.bits - 1) {
                const auto known = by_slot.find(word.first());
                sound = known != by_slot.end() && listed.insert(known->first).second &&
                        (receivers.empty() || receivers.front().direction->sender == known->second->sender);
                if (sound) {
                    sessions_.prepare(*known->second);
                    receivers.push_back({known->second, word.epoch});
                }
            }
        }
        if (sound && !receivers.empty()) {
            sets_[id] = routes_.receiver_sets().intern(receivers);
        } else {
            ++damaged_;
        }
    }
}

ClassificationId Restorer::intern(const store::SavedClassification& saved, peering::Direction& direction) {
    Classification draft{direction.sender, direction.state->audience, saved.wait_ends};
    for (const store::SavedOutcome& each : saved.outcomes) {
        rib::Outcome& outcome = draft.outcomes.emplace_back(each.outcome);
        if (outcome.candidate.kind == policy::Kind::rule) {
            outcome.candidate.rule = verdict::rule_named(*policy_, each.rule);
            outcome.verdict = outcome.candidate.rule != nullptr ? outcome.verdict : verdict::Verdict{};
        }
    }
    std::ranges::stable_sort(draft.outcomes, {},
                             [](const rib::Outcome& outcome) { return outcome.candidate.order(); });
    return changes_.intern(draft, policy_);
}

void Restorer::restore_routes(store::Image& image) {
    absl::flat_hash_map<std::uint32_t, Bytes> rows;
    for (const store::Image::Row& row : image.classifications) {
        rows[row.id] = row.octets;
    }
    absl::flat_hash_map<std::pair<std::uint32_t, const Router*>, ClassificationId> classifications;
    const auto take = [&](const store::SavedEntry& entry) {
        const auto set = sets_.find(entry.receivers);
        if (set == sets_.end()) {
            ++damaged_;
            return;
        }
        peering::Direction& first = *routes_.receiver_sets()[set->second].front().direction;
        const auto [known, is_new] = classifications.try_emplace({entry.classification, first.sender});
        if (store::SavedClassification saved;
            is_new && store::decode(rows[entry.classification], shift_, saved)) {
            known->second = intern(saved, first);
        }
        known->second != ClassificationId::none ? add(entry, known->second, set->second) : void(++damaged_);
    };
    for (; !image.blocks.empty(); image.blocks.pop_front()) {
        damaged_ += store::decode_block(image.blocks.front().octets, shift_, take) ? 0U : 1U;
    }
    count_routes();
    for (const auto& [id, direction] : directions_) {
        if (!direction->has_routes()) {
            routes_.receiver_sets().free_slot(*direction);
        }
    }
}

void Restorer::add(const store::SavedEntry& entry, ClassificationId classification,
                   rib::ReceiverSetId receivers) {
    const rib::Receiver first = routes_.receiver_sets()[receivers].front();
    const SentRoute sent{*first.direction, entry.key, entry.attributes, entry.wire, entry.text};
    auto& [any, count] =
        uncounted_[{classification, receivers, sent.family(), rib::is_placeholder(entry.key)}];
    any = changes_.restore(sent, classification, receivers);
    ++count;
    // An older store did not keep what the routes' paths had shown.
    if (first.epoch == peering::Epoch::migrated) {
        for (const rib::Outcome& outcome : routes_.classifications()[classification].outcomes) {
            habits_.note_path(sent.sender(), sent.announcement(), {&outcome.candidate, 1}, *policy_);
        }
    }
}

void Restorer::count_routes() {
    for (const auto& [alike, routes] : std::exchange(uncounted_, {})) {
        changes_.count_restored(routes.first, routes.second);
    }
}

// Only the end of its session, or the operator, can then resolve the incident.
void Restorer::add_placeholder(const Incident& incident, const incident::FindingGroup& group) {
    log_warning(fmt::format("store: incident {} lacks routes, so no withdrawal can resolve it", incident.id));
    counters_.add(Count::unremembered_routes, incident.routes - std::min(incident.routes, group.routes));
    peering::SavedDirection implied = store::implied_direction(*incident.example);
    peering::Direction* direction = sessions_.find(implied.record.direction);
    direction = direction != nullptr ? direction : &sessions_.restore(std::move(implied), present_.now);
    sessions_.prepare(*direction).unremembered = true;
    store::ImpliedRoute route;
    route.add(incident);
    add({.key = rib::placeholder_key(group.key.digest(), {}),
         .attributes = {route.path.view(), route.details, {}, present_.now}},
        intern(route.classification, *direction),
        routes_.receiver_sets().intern({{{direction, peering::Epoch::migrated}}}));
    count_routes();
}

}  // namespace ectap::control
