#include "collect/packing.hpp"

#include <fmt/core.h>

#include "base/fields.hpp"

namespace ectap::collect {
namespace {

/// Room for the longest message, with its state and its entry.
constexpr std::size_t room_for_a_record = 65U << 10U;

/// The record less what its entry and its message say.
Record state_in(Record record) noexcept {
    record.stamp = {};
    record.updates = 0;
    record.position = 0;
    record.type = Record::Type::state;
    record.damage = bgp::Damage::none;
    return record;
}

std::uint64_t nanoseconds_in(const Stamp& stamp) noexcept {
    return static_cast<std::uint64_t>(stamp.time.time_since_epoch().count());
}

std::uint64_t place_in(const Stamp& stamp) noexcept {
    return std::uint64_t{stamp.input} << Stamp::frame_bits | stamp.frame;
}

/// 0, -1, 1, -2 are written as 0, 1, 2, 3, so that a small step back is short too.
void write_step(FieldWriter& writer, std::uint64_t from, std::uint64_t to) {
    const std::uint64_t step = to - from;
    writer.varint(step << 1U ^ (0 - (step >> 63U)));
}

std::uint64_t read_varint(FieldReader& reader) noexcept {
    std::uint64_t value = 0;
    reader.varint(value);
    return value;
}

std::uint64_t read_step(FieldReader& reader, std::uint64_t from) noexcept {
    const std::uint64_t folded = read_varint(reader);
    return from + (folded >> 1U ^ (0 - (folded & 1U)));
}

BadBatch bad_item(std::string_view kind, std::size_t index, Refusal refusal) {
    return {fmt::format("{} {} is bad: {}", kind, index + 1, describe(refusal))};
}

}  // namespace

std::uint16_t Packer::state_number(const Record& record) {
    const Record state = state_in(record);
    // Most records are of the same direction as the one before.
    if (count_ != 0 && states_[last_.state].record.direction == state.direction &&
        states_[last_.state].record == state) {
        return last_.state;
    }
    const auto [latest, is_new] = latest_states_.try_emplace(state.direction);
    if (is_new || states_[latest->second].record != state) {
        latest->second = static_cast<std::uint16_t>(states_.size());
        states_.push_back({state});
        encode(state, {}, state_octets_);
    }
    return latest->second;
}

std::uint16_t Packer::message_number(const Record& record, Bytes message) {
    const std::string_view text{reinterpret_cast<const char*>(message.data()), message.size()};
    const auto [known, is_new] = messages_by_hash_.try_emplace(absl::HashOf(text, record.type));
    if (!is_new) {
        const Message& same = messages_[known->second];
        if (same.type == record.type && same.damage == record.damage &&
            std::ranges::equal(Bytes{message_octets_}.subspan(same.offset, same.size), message)) {
            return known->second;
        }
    }
    FieldWriter writer{message_octets_};
    writer.number(record.type);
    writer.number(record.damage);
    writer.sized(message);
    known->second = static_cast<std::uint16_t>(messages_.size());
    messages_.push_back(
        {message_octets_.size() - message.size(), message.size(), record.type, record.damage});
    return known->second;
}

void Packer::add(const Record& record, Bytes message) {
    const Entry entry{record.stamp, record.updates, record.position, state_number(record),
                      message_number(record, message)};
    Entry& last_of_state = states_[entry.state].last;
    FieldWriter writer{entry_octets_};
    write_step(writer, last_.state, entry.state);
    write_step(writer, last_.message, entry.message);
    write_step(writer, nanoseconds_in(last_.stamp), nanoseconds_in(entry.stamp));
    write_step(writer, place_in(last_.stamp), place_in(entry.stamp));
    writer.varint(entry.position - last_of_state.position - static_cast<std::uint32_t>(message.size()));
    writer.varint(entry.updates - last_of_state.updates);
    last_ = last_of_state = entry;
    ++count_;
    repeated_octets_ += message.size();
}

bool Packer::full() const noexcept {
    return count_ >= most_records_in_a_batch || repeated_octets_ > most_message_octets - room_for_a_record ||
           state_octets_.size() + message_octets_.size() + entry_octets_.size() >
               largest_batch - room_for_a_record;
}

ByteVector Packer::take() {
    ByteVector out;
    out.reserve(2 + state_octets_.size() + 2 + message_octets_.size() + entry_octets_.size());
    Encoder encoder{out};
    encoder.number(states_.size(), 2);
    encoder.octets(state_octets_);
    encoder.number(messages_.size(), 2);
    encoder.octets(message_octets_);
    encoder.octets(entry_octets_);
    // Unlike clear(), this keeps a large table's memory.
    latest_states_.erase(latest_states_.begin(), latest_states_.end());
    messages_by_hash_.erase(messages_by_hash_.begin(), messages_by_hash_.end());
    states_.clear();
    messages_.clear();
    for (ByteVector* octets : {&state_octets_, &message_octets_, &entry_octets_}) {
        octets->clear();
    }
    last_ = {};
    count_ = repeated_octets_ = 0;
    return out;
}

void Unpacker::clear() noexcept {
    states_.clear();
    messages_.clear();
    entries_.clear();
}

std::optional<BadBatch> Unpacker::read_whole_records(Cursor& input) {
    while (!input.empty()) {
        const auto result = record::decode(input);
        if (const auto* refusal = std::get_if<Refusal>(&result)) {
            return bad_item("record", size(), *refusal);
        }
        const auto number = static_cast<std::uint16_t>(size());
        const auto& [record, message] = states_.emplace_back(std::get<Decoded>(result));
        messages_.push_back({message, record.type, record.damage});
        entries_.push_back({record.stamp, record.updates, record.position, number, number});
    }
    return std::nullopt;
}

std::optional<BadBatch> Unpacker::read_states(Cursor& input) {
    for (const std::size_t count = input.u16(); states_.size() < count;) {
        const auto result = record::decode(input);
        const auto* state = std::get_if<Decoded>(&result);
        if (state == nullptr || state->record != state_in(state->record)) {
            return bad_item("state", states_.size(),
                            state == nullptr ? std::get<Refusal>(result) : Refusal::bad_field);
        }
        states_.push_back(*state);
    }
    return std::nullopt;
}

std::optional<BadBatch> Unpacker::read_messages(Cursor& input) {
    FieldReader reader{input};
    for (const std::size_t count = input.u16(); messages_.size() < count;) {
        Message message;
        reader.choice(message.type, Record::Type::census);
        reader.choice(message.damage, bgp::Damage::attribute_without_routes);
        reader.sized(message.octets);
        if (!reader.ok()) {
            return bad_item("message", messages_.size(),
                            input.ok() ? Refusal::bad_field : Refusal::cut_short);
        }
        if (!record::fits_its_type(message.type, message.damage, message.octets)) {
            return bad_item("message", messages_.size(), Refusal::bad_message);
        }
        messages_.push_back(message);
    }
    return std::nullopt;
}

std::optional<BadBatch> Unpacker::read_entries(Cursor& input) {
    constexpr auto latest = static_cast<std::uint64_t>(Duration{std::chrono::years{230}}.count());
    FieldReader reader{input};
    std::uint64_t state = 0;
    std::uint64_t message = 0;
    std::uint64_t time = 0;
    std::uint64_t place = 0;
    std::size_t repeated_octets = 0;
    do {
        state = read_step(reader, state);
        message = read_step(reader, message);
        time = read_step(reader, time);
        place = read_step(reader, place);
        const std::uint64_t skipped = read_varint(reader);
        const std::uint64_t updates = read_varint(reader);
        if (!reader.ok() || state >= states_.size() || message >= messages_.size() || time > latest ||
            skipped > UINT32_MAX) {
            return bad_item("record", size(), input.ok() ? Refusal::bad_field : Refusal::cut_short);
        }
        const std::size_t length = messages_[message].octets.size();
        repeated_octets += length;
        if (size() == most_records_in_a_batch || repeated_octets > most_message_octets) {
            return BadBatch{"it stands for more records or messages than it may"};
        }
        Record& last = states_[state].record;
        last.position += static_cast<std::uint32_t>(skipped + length);
        last.updates += updates;
        entries_.push_back({{Time{Duration{static_cast<std::int64_t>(time)}}, place,
                             static_cast<std::uint16_t>(place >> Stamp::frame_bits)},
                            last.updates,
                            last.position,
                            static_cast<std::uint16_t>(state),
                            static_cast<std::uint16_t>(message)});
    } while (!input.empty());
    return std::nullopt;
}

std::optional<BadBatch> Unpacker::read(std::uint8_t version) {
    clear();
    Cursor input{input_};
    std::optional<BadBatch> bad;
    if (version == 1) {
        bad = read_whole_records(input);
    } else {
        bad = read_states(input);
        bad = bad ? bad : read_messages(input);
        bad = bad ? bad : read_entries(input);
    }
    if (bad) {
        clear();
    }
    return bad;
}

Decoded& Unpacker::at(std::size_t index) noexcept {
    const Entry& entry = entries_[index];
    const Message& message = messages_[entry.message];
    Decoded& decoded = states_[entry.state];
    decoded.record.stamp = entry.stamp;
    decoded.record.updates = entry.updates;
    decoded.record.position = entry.position;
    decoded.record.type = message.type;
    decoded.record.damage = message.damage;
    decoded.message = message.octets;
    return decoded;
}

}  // namespace ectap::collect
