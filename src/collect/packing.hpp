// The records of one batch, before compression. docs/formats.md gives the layout.
//
// A route server sends one message to thousands of clients, and thousands of messages to each. So a batch
// lists each message and each state of a direction once, and a record is an entry that names one of each.
// That is smaller, and also spares both ends from encoding and checking the same octets again.
#pragma once

#include <absl/container/flat_hash_map.h>

#include "collect/tap.hpp"

namespace ectap::collect {

/// Of a batch's records before compression. With the header, any batch fits a broker's default of 1 MiB.
inline constexpr std::size_t largest_batch = 896U << 10U;
inline constexpr std::size_t most_records_in_a_batch = 32768;
/// Of the messages of all a batch's records, with repeats. It bounds the work that one batch can cause.
inline constexpr std::size_t most_message_octets = 16U << 20U;

/// Why a batch is refused, in words.
struct BadBatch {
    std::string cause;
};

/// All that a record has of its own.
struct Entry {
    Stamp stamp;
    std::uint64_t updates = 0;
    std::uint32_t position = 0;
    std::uint16_t state = 0;
    std::uint16_t message = 0;
};

/// One thread uses it.
class Packer {
public:
    void add(const Record& record, Bytes message);
    [[nodiscard]] bool empty() const noexcept { return count_ == 0; }
    /// It might not hold another.
    [[nodiscard]] bool full() const noexcept;
    /// All that was added since the last call.
    [[nodiscard]] ByteVector take();

private:
    struct State {
        Record record;
        Entry last;
    };
    struct Message {
        std::size_t offset = 0;  ///< Of its octets in `message_octets_`.
        std::size_t size = 0;
        Record::Type type{};
        bgp::Damage damage{};
    };

    std::uint16_t state_number(const Record& record);
    std::uint16_t message_number(const Record& record, Bytes message);

    std::vector<State> states_;
    std::vector<Message> messages_;
    absl::flat_hash_map<DirectionKey, std::uint16_t> latest_states_;
    absl::flat_hash_map<std::size_t, std::uint16_t> messages_by_hash_;
    ByteVector state_octets_;
    ByteVector message_octets_;
    ByteVector entry_octets_;
    Entry last_;
    std::size_t count_ = 0;
    std::size_t repeated_octets_ = 0;
};

/// One thread uses it. It keeps its memory from one batch to the next.
class Unpacker {
public:
    /// Where read() finds the octets, which are not trusted.
    [[nodiscard]] ByteVector& input() noexcept { return input_; }
    /// Replaces the records, and checks them all. If one is bad, it has none. `version` is the batch's.
    [[nodiscard]] std::optional<BadBatch> read(std::uint8_t version);
    void clear() noexcept;

    [[nodiscard]] std::size_t size() const noexcept { return entries_.size(); }
    [[nodiscard]] Time time_of(std::size_t index) const noexcept { return entries_[index].stamp.time; }
    /// Valid until the next call. Of the record, the caller may change the tap and the time.
    [[nodiscard]] Decoded& at(std::size_t index) noexcept;

private:
    struct Message {
        Bytes octets;
        Record::Type type{};
        bgp::Damage damage{};
    };

    std::optional<BadBatch> read_whole_records(Cursor& input);
    std::optional<BadBatch> read_states(Cursor& input);
    std::optional<BadBatch> read_messages(Cursor& input);
    std::optional<BadBatch> read_entries(Cursor& input);

    ByteVector input_;
    std::vector<Decoded> states_;  ///< Each is made into a record in place.
    std::vector<Message> messages_;
    std::vector<Entry> entries_;
};

}  // namespace ectap::collect
