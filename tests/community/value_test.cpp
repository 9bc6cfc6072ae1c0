// Values, lists, templates and RT-derived communities, against the octets that the specifications give.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "ectap/community/list.hpp"
#include "ectap/community/rt_derived.hpp"
#include "ectap/community/templates.hpp"
#include "values.hpp"

namespace ectap::community::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

const std::string ipv6_value = "20010db8 00000000 00000000 00000001 0007";

IpAddress address_of(const std::string& hex) { return IpAddress{octets_of(hex)}; }

TEST(Value, HasEightOrTwentyOctets) {
    for (std::size_t size = 0; size <= 40; ++size) {
        EXPECT_EQ(Community::from_octets(Octets(size)).has_value(), size == 8 || size == 20) << size;
    }
}

TEST(Value, TheIAndTBitsAreReadFromEveryTypeOctet) {
    for (const Attribute attribute : attributes) {
        for (unsigned type = 0; type < 256; ++type) {
            const Community value = filled({attribute, static_cast<std::uint16_t>(type << 8U)}, 0xff);
            EXPECT_EQ(value.transitive(), type < 0x40 || (type >= 0x80 && type < 0xc0)) << type;
            EXPECT_EQ(value.iana_authority(), type >= 0x80) << type;
        }
    }
}

TEST(Value, EqualityIsOverAllOctets) {
    for (const Attribute attribute : attributes) {
        const Community zero = filled({attribute, 0}, 0);
        EXPECT_EQ(zero, filled({attribute, 0}, 0));
        for (std::size_t bit = 0; bit < 8 * entry_size(attribute); ++bit) {
            Octets octets(entry_size(attribute));
            octets[bit / 8] = static_cast<std::uint8_t>(1U << bit % 8);
            EXPECT_LT(zero, Community(attribute, octets.data())) << bit;
        }
    }
    EXPECT_NE(filled({Attribute::extended, 2}, 0), filled({Attribute::ipv6_extended, 2}, 0));
}

TEST(List, LengthMustBeAMultipleOfTheEntrySize) {
    for (std::size_t size = 0; size <= 80; ++size) {
        EXPECT_EQ(decode_list(Attribute::extended, Octets(size)).has_value(), size != 0 && size % 8 == 0);
        EXPECT_EQ(decode_list(Attribute::ipv6_extended, Octets(size)).has_value(),
                  size != 0 && size % 20 == 0);
    }
}

TEST(List, EachAttributeCarriesItsOwnEntriesInOrder) {
    const std::vector all{wire("4300 000000000001"), wire("0002" + ipv6_value), wire("0002 fde8 00000001")};
    const Octets extended = octets_of("4300 000000000001 0002 fde8 00000001");
    EXPECT_EQ(encode_list(Attribute::extended, all), extended);
    EXPECT_EQ(encode_list(Attribute::ipv6_extended, all), octets_of("0002" + ipv6_value));
    EXPECT_EQ(decode_list(Attribute::extended, extended), (std::vector{all[0], all[2]}));
}

TEST(List, UnionKeepsValuesThatDifferOnlyInFormOrTransitivity) {
    const Community narrow = wire("0002 fde8 00000001");
    const Community transitive = wire("0004 fde8 4cee6b28");
    const Community wide = wire("0202 0000fde8 0001");
    const Community local = wire("4004 fde8 4cee6b28");
    EXPECT_THAT(set_union(std::vector{local, narrow, narrow}, std::vector{wide, narrow, transitive}),
                ElementsAre(narrow, transitive, wide, local));
}

TEST(Template, TwoOctetAs) {
    EXPECT_EQ(two_octet_as(SubType::route_target, 65000, 0x01020304), wire("0002 fde8 01020304"));
    EXPECT_EQ(two_octet_as(SubType{0x80}, 1, 2, Transitivity::non_transitive), wire("4080 0001 00000002"));
}

TEST(Template, FourOctetAs) {
    EXPECT_EQ(four_octet_as(SubType::route_origin, Asn{4200000000}, 258), wire("0203 fa56ea00 0102"));
    EXPECT_EQ(four_octet_as(SubType{4}, Asn{1}, 2, Transitivity::non_transitive), wire("4204 00000001 0002"));
}

TEST(Template, Ipv4Address) {
    EXPECT_EQ(address_specific(SubType::route_target, address_of("c0000201"), 7), wire("0102 c0000201 0007"));
    EXPECT_EQ(address_specific(SubType{9}, address_of("c0000201"), 0, Transitivity::non_transitive),
              wire("4109 c0000201 0000"));
}

TEST(Template, Ipv6Address) {
    const IpAddress address = address_of("20010db8 00000000 00000000 00000001");
    EXPECT_EQ(address_specific(SubType::route_origin, address, 7), wire("0003" + ipv6_value));
    EXPECT_EQ(address_specific(SubType{2}, address, 7, Transitivity::non_transitive),
              wire("4002" + ipv6_value));
}

TEST(Template, Opaque) {
    EXPECT_EQ(opaque(SubType{0x0c}, {1, 2, 3, 4, 5, 6}), wire("030c 010203040506"));
    EXPECT_EQ(validation_state(ValidationState::invalid), wire("4300 000000000002"));
}

TEST(Template, LinkBandwidthIsAFloatInBytesPerSecond) {
    EXPECT_EQ(link_bandwidth(Asn{65000}, 125e6F, Transitivity::transitive), wire("0004 fde8 4cee6b28"));
    EXPECT_EQ(link_bandwidth(Asn{65536}, 1, Transitivity::non_transitive), wire("4004 5ba0 3f800000"));
}

TEST(RtDerived, OnlyTheSubTypeChangesInEitherDirection) {
    for (const std::string type : {"00", "01", "02", "06", "43", "0a", "4a"}) {
        const Community target = wire(type + "02 010203040506");
        const Community derived = wire(type + "15 010203040506");
        EXPECT_EQ(rt_derived(target), derived);
        EXPECT_THAT(rt_sources(derived), ElementsAre(target));
        EXPECT_EQ(rt_derived(derived), std::nullopt);
        EXPECT_THAT(rt_sources(target), IsEmpty());
    }
}

TEST(RtDerived, BothTargetsOfAttribute25DeriveOneType) {
    const Community derived = wire("0015" + ipv6_value);
    EXPECT_EQ(rt_derived(wire("0002" + ipv6_value)), derived);
    EXPECT_EQ(rt_derived(wire("0011" + ipv6_value)), derived);
    EXPECT_THAT(rt_sources(derived), ElementsAre(wire("0002" + ipv6_value), wire("0011" + ipv6_value)));
}

TEST(RtDerived, NoOtherTypeIsARouteTarget) {
    int targets = 0;
    int derived = 0;
    for_every_type([&](TypeCode type) {
        targets += is_route_target(type) ? 1 : 0;
        derived += (type.code & 0xffU) == 0x15 && !rt_sources(filled(type, 0)).empty() ? 1 : 0;
    });
    EXPECT_EQ(targets, 9);
    EXPECT_EQ(derived, 8);
    EXPECT_EQ(rt_derived(wire("4002 fde8 00000001")), std::nullopt);
    EXPECT_EQ(rt_derived(wire("0011 fde8 00000001")), std::nullopt);
}

TEST(RtDerived, TheTransportClassFormsAreNotYetAssigned) {
    for (const std::uint16_t code : std::to_array<std::uint16_t>({0x0015, 0x0115, 0x0215, 0x0615, 0x4315})) {
        EXPECT_EQ(type_name({.code = code}), "RT-derived");
    }
    EXPECT_EQ(type_name({Attribute::ipv6_extended, 0x0015}), "RT-derived");
    EXPECT_TRUE(unassigned({.code = 0x0a15}));
    EXPECT_TRUE(unassigned({.code = 0x4a15}));
}

}  // namespace
}  // namespace ectap::community::test
