#include "ectap/community/text.hpp"

#include <cmath>

#include "community/field_text.hpp"
#include "community/type_table.hpp"

namespace ectap::community {
namespace {

/// False when the fields would lose something: a reserved bit that is set, or the payload of a NaN.
bool fields_say_all(Layout layout, Bytes octets) noexcept {
    if (octets.size() != entry_size(Attribute::extended)) {
        return true;  // No layout of attribute 25 reserves a bit.
    }
    std::uint64_t left = load_be64(octets.data()) & 0xffff'ffff'ffffU;
    for (const FieldSpec& field : layout) {
        if (field.kind == FieldSpec::Kind::real && !std::isfinite(read_real(field, octets))) {
            return false;
        }
        if (field.in_text) {
            left &= ~(field.largest() << (64 - field.first_bit - field.bits));
        }
    }
    return left == 0;
}

}  // namespace

std::string_view to_text(const Community& value, TextBuffer& buffer) noexcept {
    TextWriter out{buffer};
    const Bytes octets = value.octets();
    const TypeRow* row = find_row(value.type_code());
    out.put(row != nullptr ? row->keyword : "raw");
    if (row == nullptr || !fields_say_all(row->layout, octets)) {
        out.put(":0x");
        out.put_hex(octets);
        return out.text();
    }
    for (const FieldSpec& field : row->layout) {
        if (!field.in_text) {
            continue;
        }
        out.put(field.kind == FieldSpec::Kind::ipv6 ? ":[" : ":");
        out.put_field(field, octets);
        if (field.kind == FieldSpec::Kind::ipv6) {
            out.put("]");
        } else if (field.kind == FieldSpec::Kind::asn && field.bits == 32 && field.read(octets) <= 0xffff) {
            out.put("L");
        }
    }
    return out.text();
}

std::string to_string(const Community& value) {
    TextBuffer buffer;
    return std::string{to_text(value, buffer)};
}

std::string to_string(TypeCode type) {
    const std::array octets{static_cast<std::uint8_t>(type.code >> 8U), static_cast<std::uint8_t>(type.code)};
    return (type.attribute == Attribute::extended ? "0x" : "ipv6:0x") + to_hex(octets);
}

}  // namespace ectap::community
