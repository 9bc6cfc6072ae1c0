#include "record/encoding.hpp"

#include "base/fields.hpp"
#include "bgp/framer.hpp"
#include "bgp/route_refresh.hpp"
#include "census/counts.hpp"

namespace ectap::record {
namespace {

using Type = Record::Type;

void place_fields(FieldWriter& io, const Stamp& stamp) {
    io.number(std::uint64_t{stamp.input} << Stamp::frame_bits | stamp.frame);
}

void place_fields(FieldReader& io, Stamp& stamp) noexcept {
    std::uint64_t place = 0;
    io.number(place);
    stamp = {stamp.time, place, static_cast<std::uint16_t>(place >> Stamp::frame_bits)};
}

/// The layout, listed once for both directions. `io` is a FieldWriter or a FieldReader.
template <class Io, class AnyRecord>
void fields(Io& io, AnyRecord& record, std::uint8_t version) {
    auto& facts = record.facts;
    auto& encoding = facts.encoding;
    io.choice(record.type, Type::census);
    io.number(record.tap);
    io.number(record.position);
    io.time(record.stamp.time);
    place_fields(io, record.stamp);
    io.time(record.first_seen);
    for (auto* end : {&record.direction.sender, &record.direction.receiver}) {
        io.address(end->ip);
        io.number(end->port);
    }
    io.number(record.updates);
    io.number(record.losses);
    io.number(record.lost_updates);
    io.choice(record.damage, bgp::Damage::attribute_without_routes);
    io.flags(record.from_open, record.established, record.behind, record.rib_entry, record.covered,
             record.spoke, record.unheard);
    io.number(facts.sender_asn);
    io.number(facts.receiver_asn);
    io.number(facts.first_as);
    io.number(facts.identifier);
    io.number(facts.maybe_stale);
    io.number(facts.restart_families);
    io.number(facts.restart_seconds);
    io.choice(facts.boundary, bgp::Boundary::external);
    io.choice(facts.route_server, bgp::ServerRole::yes);
    io.flags(facts.sender_asn_seen, facts.receiver_asn_seen, facts.first_as_varies, facts.own_next_hop,
             facts.sent_untagged);
    io.number(encoding.add_path);
    io.number(encoding.add_path_seen);
    io.number(encoding.add_path_settled);
    io.number(encoding.width);
    io.choice(encoding.width_certainty, bgp::Certainty::seen);
    if (version >= 2) {
        io.choice(facts.restart_help, bgp::RestartHelp::after_notification);
        io.number(record.hold_seconds);
        io.flags(record.asked, record.follows_on, record.renegotiable);
    }
}

}  // namespace

bool fits_its_type(Type type, bgp::Damage damage, Bytes message) noexcept {
    if (type == Type::damaged && damage == bgp::Damage::header) {
        return message.size() >= bgp::header_size;
    }
    if (type == Type::census) {
        return census::decode(message).has_value();
    }
    const bool whole = !message.empty() && bgp::Framer::whole_message(message) == message.size();
    const bool update = whole && bgp::message_type(message.data()) == bgp::MessageType::update;
    switch (type) {
    case Type::flagged:
    case Type::clean:
        return update && bgp::Update{message}.damage() == bgp::Damage::none;
    case Type::marker:
        return update ? bgp::Update{message}.end_of_rib().has_value()
                      : whole && bgp::refresh_marker(message).has_value();
    case Type::damaged:
        return whole;
    default:
        return message.empty() && damage == bgp::Damage::none;
    }
}

void encode(const Record& record, Bytes message, ByteVector& out) {
    FieldWriter writer{out};
    writer.number(encoding_version);
    fields(writer, record, encoding_version);
    writer.sized(message);
}

std::string_view describe(Refusal refusal) noexcept {
    constexpr std::array<std::string_view, 4> texts{"its version is unknown", "it is cut short",
                                                    "a field is out of range",
                                                    "its message does not fit its type"};
    return texts[static_cast<std::size_t>(refusal)];
}

std::variant<Decoded, Refusal> decode(Cursor& input) noexcept {
    const std::uint8_t version = input.u8();
    if (version == 0 || version > encoding_version) {
        return input.ok() ? Refusal::unknown_version : Refusal::cut_short;
    }
    Decoded decoded;
    FieldReader reader{input};
    // Version 1 does not say, and leaves out the families that a receiver would not keep.
    decoded.record.facts.restart_help = bgp::RestartHelp::after_break;
    fields(reader, decoded.record, version);
    decoded.record.follows_on = version == 1 ? decoded.record.lost_updates == 0 : decoded.record.follows_on;
    reader.sized(decoded.message);
    if (!input.ok()) {
        return Refusal::cut_short;
    }
    const bgp::AsWidth width = decoded.record.facts.encoding.width;
    if (!reader.in_range() || (width != bgp::AsWidth::two && width != bgp::AsWidth::four)) {
        return Refusal::bad_field;
    }
    if (!fits_its_type(decoded.record.type, decoded.record.damage, decoded.message)) {
        return Refusal::bad_message;
    }
    return decoded;
}

}  // namespace ectap::record
