// A record as bytes, for whatever outlives or leaves the process. Inside it, rings carry the plain value.
// docs/formats.md gives the layout.
#pragma once

#include <variant>

#include "base/encoder.hpp"
#include "record/record.hpp"

namespace ectap::record {

/// The first octet of every encoded record. The layout of a released version never changes.
inline constexpr std::uint8_t encoding_version = 2;

void encode(const Record& record, Bytes message, ByteVector& out);

struct Decoded {
    Record record;
    Bytes message;  ///< Views the input.
};

enum class Refusal : std::uint8_t { unknown_version, cut_short, bad_field, bad_message };
[[nodiscard]] std::string_view describe(Refusal refusal) noexcept;

/// Reads one record from the front of `input`, which is not trusted. What it accepts is safe to analyse.
[[nodiscard]] std::variant<Decoded, Refusal> decode(Cursor& input) noexcept;
/// decode()'s check of the message.
[[nodiscard]] bool fits_its_type(Record::Type type, bgp::Damage damage, Bytes message) noexcept;

}  // namespace ectap::record
