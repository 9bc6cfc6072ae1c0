// What a tap publishes: a numbered batch of records. docs/formats.md gives the layouts, which are released.
#pragma once

#include "collect/packing.hpp"

namespace ectap::collect {

inline constexpr std::uint8_t batch_version = 2;

struct BatchHeader {
    Time sent;                 ///< By the tap's wall clock, at this attempt to publish it.
    std::uint64_t run = 0;     ///< Chosen at random each time that the tap starts.
    std::uint64_t number = 0;  ///< In the run, from 1.
    Time watermark;  ///< No record of an earlier packet will follow, unless its direction was `behind`.
    std::uint64_t policy = 0;  ///< A digest of what decides which records a tap sends.
    bool last = false;         ///< The tap stops.
    bool replay = false;       ///< Its times are a file's, and not the wall clock's.
    std::optional<TapReport> report;
};

/// One thread uses it.
class BatchWriter {
public:
    void add(const Record& record, Bytes message) { records_.add(record, message); }
    [[nodiscard]] bool empty() const noexcept { return records_.empty(); }
    /// It might not hold another.
    [[nodiscard]] bool full() const noexcept { return records_.full(); }
    /// The batch of all that was added since the last one.
    [[nodiscard]] ByteVector seal(const BatchHeader& header);

private:
    Packer records_;
};

/// A copy of what seal() gave, for one attempt to publish it.
[[nodiscard]] ByteVector with_sent_time(Bytes sealed, Time sent);

struct Batch {
    std::uint8_t version = batch_version;
    BatchHeader header;
    Bytes packed_records;  ///< Views the input.
};
/// The input is not trusted. The records are checked only when they are unpacked.
[[nodiscard]] std::variant<Batch, BadBatch> read_batch(Bytes input);

/// Replaces `records` with all of a batch's. If one is bad, it gives none.
[[nodiscard]] std::optional<BadBatch> unpack_records(std::uint8_t version, Bytes packed, Unpacker& records);

}  // namespace ectap::collect
