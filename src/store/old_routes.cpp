#include "store/old_routes.hpp"

#include <absl/container/btree_map.h>

#include "incident/finding_group.hpp"
#include "record/encoding.hpp"
#include "rib/route_blocks.hpp"
#include "store/implied.hpp"

namespace ectap::store {
namespace {

using peering::Instant;
using verdict::Reason;

/// Schema 3 had no proof apart from the verdict, and two more reasons.
void read_old_verdict(FieldReader& io, rib::Outcome& outcome) {
    constexpr Reason waiting{2};
    constexpr Reason twin_attaches{6};
    verdict::Verdict& verdict = outcome.verdict;
    bool has_source = false;
    io.choice(verdict.kind, policy::Kind::rule);
    io.choice(verdict.reason, Reason::relayed_by_suspect);
    io.flags(verdict.certain, outcome.excepted, has_source);
    io.number(verdict.sender);
    io.number(verdict.responsible);
    if (has_source) {
        source_fields(io, outcome.proof.source);
    }
    outcome.waits = verdict.reason == waiting;
    verdict.reason = verdict.reason == twin_attaches         ? Reason::attaches
                     : !outcome.waits                        ? verdict.reason
                     : verdict.kind == policy::Kind::relayed ? Reason::relayed_unseen
                                                             : Reason::unproven;
    outcome.proof = proof_behind(verdict, outcome.proof.source);
}

struct OldRoute : ImpliedRoute {
    ByteVector wire;
};

std::optional<OldRoute> read_old_detail(Bytes detail) {
    Cursor input{detail};
    FieldReader io{input};
    const bool known = input.u8() == 1;
    input.skip(1);
    OldRoute route;
    Bytes segments;
    Bytes wire;
    details_fields(io, route.details);
    io.list(route.path.asns, UINT16_MAX, [&io](auto& asn) { io.number(asn); });
    io.sized(segments);
    io.sized(wire);
    route.path.segments.assign(segments.begin(), segments.end());
    route.wire.assign(wire.begin(), wire.end());
    bool sound = is_sound(route.path.view());
    io.list(route.classification.outcomes, UINT16_MAX, [&](SavedOutcome& saved) {
        candidate_fields(io, saved);
        read_old_verdict(io, saved.outcome);
        sound = sound && is_sound(saved.outcome);
    });
    return known && sound && io.ok() && input.empty() ? std::optional{std::move(route)} : std::nullopt;
}

/// From the first four columns.
std::optional<DirectionKey> read_direction(const sqlite::Statement& row) {
    const auto sender = IpAddress::parse(row.text(0));
    const auto receiver = IpAddress::parse(row.text(2));
    if (!sender || !receiver) {
        return std::nullopt;
    }
    return DirectionKey{{*sender, static_cast<std::uint16_t>(row.number(1))},
                        {*receiver, static_cast<std::uint16_t>(row.number(3))}};
}

class OldRows {
public:
    OldRows(Time now, State& state) : now_(now.time_since_epoch()), state_(state) {
        state.image = {.whole = true, .time = now, .instant = now_};
        for (events::Incident& incident : state.incidents) {
            if (!incident.resolved) {
                open_[incident.id].incident = &incident;
            }
        }
    }

    void read_routers(sqlite::Database& database);
    void read_directions(sqlite::Database& database);
    void read_routes(sqlite::Database& database);
    void finish();

private:
    struct Open {
        events::Incident* incident = nullptr;
        bool held = false;
    };
    /// The rows of one route in one direction.
    struct Copies {
        DirectionKey direction;
        bgp::RouteKey key;
        std::string prefix;
        ByteVector detail;
        std::vector<events::Incident*> incidents;
    };
    /// All that the routes of an entry share, apart from their sender and key.
    struct Shape {
        verdict::PathBuffer path;
        verdict::RouteDetails details;
        ByteVector wire;
        std::string text;
        std::uint32_t classification = 0;
    };

    [[nodiscard]] std::pair<std::uint32_t, peering::SavedDirection>& direction_of(const DirectionKey& key);
    void note_attaches(const IpAddress& router, community::TypeCode type, Asn named, Instant until);
    [[nodiscard]] std::optional<OldRoute> route_of(const Copies& copies);
    [[nodiscard]] std::uint32_t classification_of(const Copies& copies, const SavedClassification& saved);
    void add(const Copies& copies);

    const Instant now_;
    State& state_;
    absl::flat_hash_map<std::string_view, Open> open_;
    absl::flat_hash_map<IpAddress, SavedRouter> routers_;
    absl::flat_hash_map<DirectionKey, std::pair<std::uint32_t, peering::SavedDirection>> directions_;
    std::map<std::pair<ByteVector, std::vector<std::uint64_t>>, std::uint32_t> classifications_;
    absl::flat_hash_map<std::tuple<IpAddress, ByteVector, std::string, std::vector<events::Incident*>>,
                        std::size_t>
        shape_numbers_;
    std::vector<Shape> shapes_;
    absl::btree_map<std::tuple<IpAddress, bgp::RouteKey, std::size_t>, SavedReceivers> entries_;
};

void OldRows::note_attaches(const IpAddress& router, community::TypeCode type, Asn named, Instant until) {
    std::optional<peering::Habits>& habits = routers_[router].habits;
    if (auto* kind = (habits ? *habits : habits.emplace()).find_or_add(type, named)) {
        kind->attaches.extend(until);
    }
}

void OldRows::read_routers(sqlite::Database& database) {
    for (sqlite::Statement row{database, "SELECT address, facts FROM routers"}; row.next();) {
        Cursor input{row.blob(1)};
        FieldReader io{input};
        const bool known = input.u8() == 1;
        peering::RouterFacts facts;
        std::vector<std::pair<community::TypeCode, Asn>> attached;
        facts_fields(io, facts);
        io.list(attached, UINT16_MAX, [&io](auto& kind) {
            io.number(kind.first.attribute);
            io.number(kind.first.code);
            io.number(kind.second);
        });
        if (const auto address = IpAddress::parse(row.text(0)); address && known && io.ok()) {
            routers_[*address].facts = facts;
            for (const auto& [type, named] : attached) {
                note_attaches(*address, type, named, verdict::attaches_until(now_, false));
            }
        }
    }
}

std::pair<std::uint32_t, peering::SavedDirection>& OldRows::direction_of(const DirectionKey& key) {
    auto& found = directions_[key];
    if (found.first == 0) {
        found = {static_cast<std::uint32_t>(directions_.size()), {.record = {.direction = key}}};
        found.second.state.emplace(false).had_routes = true;
    }
    return found;
}

void OldRows::read_directions(sqlite::Database& database) {
    sqlite::Statement row{database,
                          "SELECT sender, sender_port, receiver, receiver_port, record FROM directions"};
    while (row.next()) {
        Cursor input{row.blob(4)};
        const auto decoded = record::decode(input);
        const auto* read = std::get_if<record::Decoded>(&decoded);
        const auto key = read_direction(row);
        if (!key || read == nullptr) {
            continue;
        }
        peering::SavedDirection& saved = direction_of(*key).second;
        saved.record = {.stamp = {read->record.first_seen},
                        .first_seen = read->record.first_seen,
                        .direction = *key,
                        .facts = read->record.facts,
                        .position = read->record.position};
        // The earlier run's sight lasted until it stopped.
        if (read->record.covered && saved.state) {
            saved.state->sight = peering::Sight{true};
            saved.state->sight.lose(now_);
        }
    }
}

std::optional<OldRoute> OldRows::route_of(const Copies& copies) {
    // Release 1.1.0 wrote a route of schema 1 back with no path.
    if (auto route = read_old_detail(copies.detail);
        route && (route->details.has_path || !route->path.asns.empty() || copies.incidents.empty())) {
        return route;
    }
    OldRoute implied;
    for (const events::Incident* incident : copies.incidents) {
        implied.add(*incident);
    }
    return copies.incidents.empty() ? std::nullopt : std::optional{std::move(implied)};
}

std::uint32_t OldRows::classification_of(const Copies& copies, const SavedClassification& saved) {
    std::vector<std::uint64_t> groups;
    groups.reserve(copies.incidents.size());
    for (const events::Incident* incident : copies.incidents) {
        groups.push_back(incident::IncidentKey::of(*incident).digest());
    }
    const auto [known, is_new] =
        classifications_.try_emplace({encode(saved), groups}, classifications_.size() + 1);
    if (is_new) {
        state_.image.classifications.push_back({{known->second, known->first.first}, groups});
    }
    return known->second;
}

void OldRows::add(const Copies& copies) {
    const bool is_plain =
        rib::is_placeholder(copies.key) || layout_of(copies.key.family()) == bgp::RouteLayout::prefix;
    const std::string text = is_plain ? "" : copies.prefix;
    const std::tuple what{copies.direction.sender.ip, copies.detail, text, copies.incidents};
    if (!shape_numbers_.contains(what)) {
        auto route = route_of(copies);
        if (!route) {
            return;
        }
        for (const auto& [outcome, rule] : route->classification.outcomes) {
            // The habit may have ended since the route left.
            if (const auto& value = outcome.candidate.community;
                value && outcome.verdict.reason == Reason::attaches) {
                note_attaches(copies.direction.sender.ip, value->type_code(), outcome.candidate.named, now_);
            }
        }
        shape_numbers_[what] = shapes_.size();
        shapes_.push_back({std::move(route->path), route->details, route->wire,
                           route->wire.empty() ? text : "",
                           classification_of(copies, route->classification)});
    }
    auto& [id, direction] = direction_of(copies.direction);
    entries_[{copies.direction.sender.ip, copies.key, shape_numbers_[what]}].push_back(
        rib::SlotWord::of(peering::Slot{id}, peering::Epoch::migrated));
    for (events::Incident* incident : copies.incidents) {
        open_[incident->id].held = true;
        incident->example_route =
            copies.prefix == incident->example->route.prefix ? copies.key : incident->example_route;
        if (direction.record.facts.first_as == Asn::unknown) {
            const record::Record implied = implied_direction(*incident->example).record;
            direction.record.facts =
                implied.direction == copies.direction ? implied.facts : direction.record.facts;
        }
    }
}

void OldRows::read_routes(sqlite::Database& database) {
    sqlite::Statement row{database, R"(
        SELECT sender, sender_port, receiver, receiver_port, afi, safi, bits, length, path_id, incident, prefix, detail
        FROM routes
        ORDER BY sender, sender_port, receiver, receiver_port, afi, safi, bits, length, path_id, incident)"};
    const auto word = [&row](int column) { return static_cast<std::uint32_t>(row.number(column)); };
    Copies copies;
    while (row.next()) {
        const auto direction = read_direction(row);
        const Bytes bits = row.blob(6);
        const auto open = open_.find(row.text(9));
        if (!direction || bits.size() != 16 || word(7) > UINT8_MAX) {
            state_.incomplete.emplace(row.text(9));
            continue;
        }
        const bgp::RouteKey key{word(4) << 16U | word(5) << 8U | word(7), word(8), load_be64(bits.data()),
                                load_be64(&bits[8])};
        if (*direction != copies.direction || key != copies.key) {
            add(std::exchange(copies, {*direction, key, std::string{row.text(10)}}));
        }
        copies.detail = copies.detail.empty() ? row.octets(11) : copies.detail;
        if (open != open_.end()) {
            copies.incidents.push_back(open->second.incident);
        }
    }
    add(copies);
}

void OldRows::finish() {
    Image& image = state_.image;
    for (const auto& [id, open] : open_) {
        if (!open.held && (!open.incident->flapping || open.incident->routes != 0)) {
            state_.incomplete.emplace(id);
        }
    }
    for (const auto& [address, router] : routers_) {
        image.routers[address] = encode(router);
    }
    for (auto& [key, direction] : directions_) {
        direction.second.state->slot = peering::Slot{direction.first};
        image.directions[direction.first] = {key, true, direction.first, encode(direction.second)};
    }
    std::map<SavedReceivers, std::uint32_t> sets;
    std::vector<SavedEntry> block;
    std::size_t left = entries_.size();
    for (const auto& [entry, receivers] : entries_) {
        const auto [set, is_new] = sets.try_emplace(receivers, sets.size() + 1);
        if (is_new) {
            image.receiver_sets.push_back({set->second, encode(receivers)});
        }
        const Shape& shape = shapes_[std::get<2>(entry)];
        block.push_back({std::get<1>(entry),
                         shape.classification,
                         set->second,
                         {shape.path.view(), shape.details, {}, now_},
                         shape.wire,
                         shape.text});
        if (--left == 0 || block.size() == rib::RouteBlocks::block_size) {
            image.blocks.push_back(
                {static_cast<std::uint32_t>(image.blocks.size() + 1), encode_block(block)});
            block.clear();
        }
    }
}

}  // namespace

void read_old_routes(sqlite::Database& database, Time now, State& state) {
    // The rows of an incident that has resolved are those whose release a full queue dropped.
    database.execute(R"(
        DELETE FROM routes WHERE incident != '' AND incident NOT IN (
            SELECT id FROM incidents WHERE resolved IS NULL OR document LIKE '%"resolution":"displaced"%'))");
    OldRows rows{now, state};
    rows.read_routers(database);
    rows.read_directions(database);
    rows.read_routes(database);
    rows.finish();
}

}  // namespace ectap::store
