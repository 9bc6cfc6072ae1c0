#include "store/encodings.hpp"

#include <algorithm>

#include "record/encoding.hpp"
#include "store/checksum.hpp"

namespace ectap::store {
namespace {

using peering::Instant;
using policy::Kind;
using verdict::Proof;
using verdict::Reason;

struct RowWriter : FieldWriter {
    using FieldWriter::FieldWriter;

    void instant(Instant value) { number(value.time_since_epoch().count()); }
};

struct RowReader : FieldReader {
    RowReader(Cursor& input, Shift by) noexcept : FieldReader(input), shift(static_cast<std::int64_t>(by)) {}

    /// The least and the greatest stand for never and for ever. Any other leaves room for a timer.
    void instant(Instant& value) noexcept {
        constexpr Duration latest = std::chrono::years{290};
        std::int64_t count = 0;
        number(count);
        value = Instant{Duration{count}};
        if (value != Instant::min() && value != Instant::max()) {
            value = Instant{std::max(std::clamp(Duration{count}, {}, latest) + shift, Duration{})};
        }
    }

    Duration shift;
};

// Each layout is listed once for both directions. `io` is a RowWriter or a RowReader.

template <class Value>
void optional_fields(auto& io, std::optional<Value>& value, const Value& blank, auto fields) {
    bool present = value.has_value();
    io.flags(present);
    if (present) {
        fields(value ? *value : value.emplace(blank));
    }
}

/// Its length has four octets. A damaged one must not claim memory that no input backs.
void long_list(RowWriter& io, auto& items, auto fields) {
    io.number(static_cast<std::uint32_t>(items.size()));
    std::ranges::for_each(items, fields);
}

void long_list(RowReader& io, auto& items, auto fields) {
    std::uint32_t size = 0;
    for (io.number(size); size != 0 && io.ok(); --size) {
        fields(items.emplace_back());
    }
}

void table_fields(auto& io, peering::FamilyTable& table) {
    namespace resolution = events::resolution;
    constexpr std::array reasons{resolution::session_ended, resolution::session_silent,
                                 resolution::withdrawn};
    io.number(table.key.families);
    io.flags(table.key.placeholders);
    optional_fields(io, table.refresh_began, {}, [&io](peering::Epoch& epoch) { io.number(epoch); });
    io.number(table.ended_before);
    io.instant(table.ended_at);
    auto why = static_cast<std::uint8_t>(std::ranges::find(reasons, table.why) - reasons.begin());
    io.number(why);
    table.why = reasons.at(why % reasons.size());
}

void state_fields(auto& io, peering::DirectionState& state) {
    constexpr std::size_t most_tables = 128;
    auto [blind, losses] = state.sight.parts();
    io.instant(blind.from);
    io.instant(blind.until);
    io.list(losses, peering::Sight::most_losses, [&io](auto& loss) {
        io.number(loss.first);
        io.instant(loss.second);
    });
    io.number(state.slot);
    io.number(state.epoch);
    io.number(state.ended_before);
    io.instant(state.behind_since);
    io.list(state.tables, most_tables, [&io](auto& table) { table_fields(io, table); });
    io.number(state.stale);
    optional_fields(io, state.restart_ends, {}, [&io](Instant& due) { io.instant(due); });
    io.flags(state.unremembered, state.had_routes);
}

/// They follow its record.
void row_fields(auto& io, peering::SavedDirection& direction) {
    io.choice(direction.phase, peering::Session::Phase::ended);
    io.flags(direction.followed_by_late_join);
    optional_fields(io, direction.state, peering::DirectionState{false},
                    [&io](peering::DirectionState& state) { state_fields(io, state); });
}

void habits_fields(auto& io, peering::Habits& habits) {
    io.instant(habits.leaks.without_routes());
    io.instant(habits.sources_lag_until);
    io.list(habits.kinds(), peering::Habits::most_kinds, [&io](peering::Habits::OfKind& kind) {
        io.number(kind.type.attribute);
        io.number(kind.type.code);
        io.number(kind.named);
        io.instant(kind.attaches.without_routes());
        for (peering::RecentAsns* recent : {&kind.neighbours, &kind.origins}) {
            for (auto& [asn, seen] : recent->parts()) {
                io.number(asn);
                io.instant(seen);
            }
        }
    });
}

void row_fields(auto& io, SavedRouter& router) {
    facts_fields(io, router.facts);
    io.instant(router.unseen_routes_ended);
    optional_fields(io, router.habits, {}, [&io](peering::Habits& habits) { habits_fields(io, habits); });
}

void row_fields(auto& io, SavedReceivers& receivers) {
    long_list(io, receivers, [&io](rib::SlotWord& word) {
        io.number(word.block);
        io.number(word.epoch);
        io.number(word.bits);
    });
}

void row_fields(auto& io, SavedClassification& classification) {
    io.instant(classification.wait_ends);
    long_list(io, classification.outcomes, [&io](SavedOutcome& saved) {
        candidate_fields(io, saved);
        auto& [candidate, proof, verdict, excepted, waits] = saved.outcome;
        io.choice(verdict.kind, Kind::rule);
        io.choice(verdict.reason, Reason::relayed_by_suspect);
        io.choice(verdict.cause, events::Cause::attached);
        io.flags(verdict.certain, excepted, waits, proof.is_traceable);
        io.number(verdict.sender);
        io.number(verdict.responsible);
        io.choice(proof.type, Proof::Type::relayed);
        if (proof.has_source()) {
            io.number(proof.responsible);
            source_fields(io, proof.source);
        }
        if (proof.type == Proof::Type::aggregated) {
            io.number(proof.more_specific.family_and_length);
            io.number(proof.more_specific.high);
            io.number(proof.more_specific.low);
        }
    });
}

template <class Key>
void map_fields(auto& io, absl::flat_hash_map<Key, Instant>& map, auto key_fields) {
    std::vector<std::pair<Key, Instant>> items{map.begin(), map.end()};
    long_list(io, items, [&](auto& item) {
        key_fields(item.first);
        io.instant(item.second);
    });
    map.insert(items.begin(), items.end());
}

void row_fields(auto& io, rib::RecentEnds& ends) {
    auto [seed, began, generations] = ends.parts();
    io.number(seed);
    io.instant(began);
    for (auto& generation : generations) {
        map_fields(io, generation.routes, [&io](std::uint64_t& digest) { io.number(digest); });
        map_fields(io, generation.senders, [&io](IpAddress& sender) { io.address(sender); });
    }
}

/// Which parts an entry has. It shares the first two with the entry before it, if it lacks them.
struct EntryParts {
    bool references = false;
    bool attributes = false;
    bool path_id = false;
    bool low = false;
    bool name = false;
};

void entry_fields(auto& io, EntryParts& has, SavedEntry& entry, std::vector<Asn>& asns) {
    io.flags(has.references, has.attributes, has.path_id, has.low, has.name);
    io.number(entry.key.family_and_length);
    io.number(entry.key.high);
    has.low ? io.number(entry.key.low) : void(entry.key.low = 0);
    has.path_id ? io.number(entry.key.path_id) : void(entry.key.path_id = 0);
    if (has.references) {
        io.number(entry.classification);
        io.number(entry.receivers);
    }
    if (rib::RouteAttributes& attributes = entry.attributes; has.attributes) {
        io.instant(attributes.sent);
        io.number(attributes.digest);
        details_fields(io, attributes.details);
        io.list(asns, UINT16_MAX, [&io](auto& asn) { io.number(asn); });
        io.sized(attributes.path.segments);
        attributes.path.asns = asns;
    }
    Bytes text{reinterpret_cast<const std::uint8_t*>(entry.text.data()), entry.text.size()};
    for (Bytes* part : {&entry.wire, &text}) {
        has.name ? io.sized(*part) : void(*part = {});
    }
    entry.text = {reinterpret_cast<const char*>(text.data()), text.size()};
}

ByteVector write_row(auto& value, ByteVector out = {}) {
    RowWriter writer{out};
    row_fields(writer, value);
    add_checksum(out);
    return out;
}

bool read_rest(Cursor& input, Shift shift, auto& value) {
    RowReader reader{input, shift};
    row_fields(reader, value);
    return reader.ok() && input.empty();
}

bool read_row(Bytes octets, Shift shift, auto& value) {
    Cursor input{checked(octets)};
    return read_rest(input, shift, value);
}

bool are_the_same(const rib::RouteAttributes& a, const rib::RouteAttributes& b) noexcept {
    return a.sent == b.sent && a.digest == b.digest && a.details == b.details &&
           std::ranges::equal(a.path.asns, b.path.asns) &&
           std::ranges::equal(a.path.segments, b.path.segments);
}

}  // namespace

ByteVector encode(peering::SavedDirection direction) {
    ByteVector record;
    record::encode(direction.record, {}, record);
    return write_row(direction, std::move(record));
}

ByteVector encode(SavedRouter router) { return write_row(router); }

ByteVector encode(SavedReceivers receivers) { return write_row(receivers); }

ByteVector encode(SavedClassification classification) { return write_row(classification); }

ByteVector encode(rib::RecentEnds& ends) { return write_row(ends); }

ByteVector encode_block(std::span<const SavedEntry> entries) {
    constexpr std::size_t usual_size = 64;
    ByteVector out;
    out.reserve(usual_size * entries.size());
    RowWriter writer{out};
    std::vector<Asn> asns;
    const SavedEntry* last = nullptr;
    for (const SavedEntry& each : entries) {
        EntryParts has{last == nullptr || last->classification != each.classification ||
                           last->receivers != each.receivers,
                       last == nullptr || !are_the_same(last->attributes, each.attributes),
                       each.key.path_id != 0, each.key.low != 0, !each.wire.empty() || !each.text.empty()};
        SavedEntry entry = each;
        asns.assign(each.attributes.path.asns.begin(), each.attributes.path.asns.end());
        entry_fields(writer, has, entry, asns);
        last = &each;
    }
    if (!entries.empty()) {
        add_checksum(out);
    }
    out.shrink_to_fit();
    return out;
}

bool decode(Bytes octets, Shift shift, peering::SavedDirection& direction) {
    Cursor input{checked(octets)};
    const auto decoded = record::decode(input);
    const auto* read = std::get_if<record::Decoded>(&decoded);
    direction.record = read != nullptr ? read->record : record::Record{};
    return read != nullptr && read->record.type == record::Record::Type::state &&
           read_rest(input, shift, direction);
}

bool decode(Bytes octets, Shift shift, SavedRouter& router) { return read_row(octets, shift, router); }

bool decode(Bytes octets, Shift shift, SavedReceivers& receivers) {
    return read_row(octets, shift, receivers);
}

bool decode(Bytes octets, Shift shift, SavedClassification& classification) {
    return read_row(octets, shift, classification) &&
           std::ranges::all_of(classification.outcomes,
                               [](const SavedOutcome& each) { return is_sound(each.outcome); });
}

bool decode(Bytes octets, Shift shift, rib::RecentEnds& ends) { return read_row(octets, shift, ends); }

bool decode_block(Bytes octets, Shift shift, absl::FunctionRef<void(const SavedEntry&)> visit) {
    constexpr unsigned longest_prefix = 128;
    Cursor input{checked(octets)};
    RowReader reader{input, shift};
    SavedEntry entry;
    std::vector<Asn> asns;
    do {
        EntryParts has;
        entry_fields(reader, has, entry, asns);
        const Instant sent = entry.attributes.sent;
        if (!reader.ok() || !is_sound(entry.attributes.path) || sent == Instant::min() ||
            sent == Instant::max() || (entry.key.length() > longest_prefix && !has.name)) {
            return false;
        }
        visit(entry);
    } while (!input.empty());
    return true;
}

bool is_sound(const rib::Outcome& outcome) noexcept {
    const verdict::Candidate& candidate = outcome.candidate;
    const verdict::Verdict& verdict = outcome.verdict;
    const bool fault = candidate.kind == Kind::malformed_attribute ||
                       candidate.kind == Kind::duplicate_attribute ||
                       candidate.kind == Kind::malformed_message;
    const bool verdict_fits = candidate.kind == Kind::crossing
                                  ? verdict.kind <= Kind::relayed && verdict.reason != Reason::evident
                                  : verdict.kind == candidate.kind && verdict.reason == Reason::evident;
    return (!outcome.waits || candidate.kind == Kind::crossing) && fault != candidate.community.has_value() &&
           (verdict_fits || (verdict.reason == Reason::none && verdict.kind != Kind::leak)) &&
           std::ranges::find(bgp::community_attributes, candidate.attribute) !=
               bgp::community_attributes.end();
}

bool is_sound(const verdict::Path& path) noexcept {
    constexpr std::size_t longest = 0x7fff;
    const auto known_type = [](std::uint8_t segment) { return segment >> 1U >= 1 && segment >> 1U <= 4; };
    return path.size() <= longest && (path.segments.empty() || path.segments.size() == path.size()) &&
           std::ranges::all_of(path.segments, known_type);
}

}  // namespace ectap::store
