#include "bgp/route_fields.hpp"

namespace ectap::bgp {
namespace {

std::size_t label_stack_size(Bytes body, std::size_t room, bool withdrawn) noexcept {
    // A withdrawal holds one meaningless field (RFC 8277 section 2.4), though some routers repeat the stack.
    if (withdrawn && (body[0] & 0x7fU) == 0 && body[1] == 0 && body[2] == 0) {
        return label_size;
    }
    for (std::size_t end = label_size; end <= room; end += label_size) {
        if ((body[end - 1] & 1U) != 0) {
            return end;
        }
    }
    return label_size;
}

}  // namespace

std::optional<LabelledFields> split_labelled(Bytes wire, bool vpn, bool withdrawn) noexcept {
    const std::size_t between = vpn ? distinguisher_size : 0;
    const std::size_t bits = wire[0];
    if (bits / 8 < label_size + between) {
        return std::nullopt;
    }
    Cursor body{wire.subspan(1)};
    const std::size_t stack = label_stack_size(body.rest(), bits / 8 - between, withdrawn);
    body.skip(stack);
    const Bytes distinguisher = body.take(between);
    return LabelledFields{distinguisher, body.rest(), static_cast<unsigned>(bits - 8 * (stack + between))};
}

std::optional<EvpnFields> split_evpn(Bytes wire) noexcept {
    constexpr std::size_t segment_size = 10;
    Cursor body{wire};
    EvpnFields fields{.type = body.u8()};
    body.skip(1);
    fields.distinguisher = body.take(distinguisher_size);
    switch (fields.type) {
    case 1:
        fields.segment = body.take(segment_size);
        fields.tag = body.take(4);
        break;
    case 2:
        body.skip(segment_size);
        fields.tag = body.take(4);
        body.skip(1);
        fields.mac = body.take(6);
        fields.address = body.take(body.u8() / 8U);
        break;
    case 3:
        fields.tag = body.take(4);
        fields.address = body.take(body.u8() / 8U);
        break;
    case 4:
        fields.segment = body.take(segment_size);
        fields.address = body.take(body.u8() / 8U);
        break;
    case 5:
        body.skip(segment_size);
        fields.tag = body.take(4);
        fields.prefix_length = body.u8();
        // What is left is the prefix, a gateway of the same family, and a label.
        fields.address = body.take(body.size() == 4 + 4 + label_size ? 4 : 16);
        break;
    default:
        return std::nullopt;
    }
    const std::size_t address = fields.address.size();
    if (!body.ok() || (address != 0 && address != 4 && address != 16)) {
        return std::nullopt;
    }
    return fields;
}

}  // namespace ectap::bgp
