#include "ectap/community/templates.hpp"

#include "community/layouts.hpp"

namespace ectap::community {
namespace {

/// The octets of a community whose value is still zero.
struct Draft {
    Draft(std::uint8_t form, SubType sub_type, Transitivity scope) noexcept
        : octets{static_cast<std::uint8_t>(form | static_cast<std::uint8_t>(scope)),
                 static_cast<std::uint8_t>(sub_type)} {}

    Draft& set(const FieldSpec& field, std::uint64_t number) noexcept {
        field.write(octets, number);
        return *this;
    }
    Draft& set_value(Bytes value) noexcept {
        std::ranges::copy(value, &octets[2]);
        return *this;
    }
    [[nodiscard]] Community finish(Attribute attribute = Attribute::extended) const noexcept {
        return {attribute, octets.data()};
    }

    std::array<std::uint8_t, 20> octets;
};

}  // namespace

Community two_octet_as(SubType sub_type, std::uint16_t asn, std::uint32_t local_admin,
                       Transitivity scope) noexcept {
    return Draft{0x00, sub_type, scope}.set(layout::as2[0], asn).set(layout::as2[1], local_admin).finish();
}

Community four_octet_as(SubType sub_type, Asn asn, std::uint16_t local_admin, Transitivity scope) noexcept {
    return Draft{0x02, sub_type, scope}
        .set(layout::as4[0], number(asn))
        .set(layout::as4[1], local_admin)
        .finish();
}

Community address_specific(SubType sub_type, const IpAddress& address, std::uint16_t local_admin,
                           Transitivity scope) noexcept {
    if (address.is_v4()) {
        return Draft{0x01, sub_type, scope}
            .set_value(address.octets())
            .set(layout::ipv4[1], local_admin)
            .finish();
    }
    return Draft{0x00, sub_type, scope}
        .set_value(address.octets())
        .set(layout::ipv6[1], local_admin)
        .finish(Attribute::ipv6_extended);
}

Community opaque(SubType sub_type, const std::array<std::uint8_t, 6>& value, Transitivity scope) noexcept {
    return Draft{0x03, sub_type, scope}.set_value(value).finish();
}

Community link_bandwidth(Asn asn, float bytes_per_second, Transitivity scope) noexcept {
    const auto narrow = static_cast<std::uint16_t>(number(number(asn) <= 0xffff ? asn : Asn::trans));
    return two_octet_as(SubType{0x04}, narrow, std::bit_cast<std::uint32_t>(bytes_per_second), scope);
}

Community validation_state(ValidationState state) noexcept {
    return opaque(SubType{0x00}, {0, 0, 0, 0, 0, static_cast<std::uint8_t>(state)},
                  Transitivity::non_transitive);
}

}  // namespace ectap::community
