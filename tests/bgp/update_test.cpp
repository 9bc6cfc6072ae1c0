#include "ectap/bgp/update.hpp"

#include <gtest/gtest.h>

#include "ectap/bgp/as_path.hpp"
#include "support/wire.hpp"

namespace ectap::bgp {
namespace {

using namespace ectap::test;
using community::Attribute;
using Fault = CommunityList::Fault;

Octets with(const Octets& attributes) { return update(attributes, nlri("203.0.113.0/24")); }
Fault fault_of(Attribute which, std::size_t size, std::uint8_t flags = 0xc0) {
    return Update{view(with(attribute(static_cast<std::uint8_t>(which), Octets(size, '\0'), flags)))}
        .communities(which)
        .fault;
}
Damage damage_of(const Octets& wire) { return Update{view(wire)}.damage(); }

TEST(UpdateWalk, ChecksLengthsAndFlagsAsRfc7606Does) {
    EXPECT_EQ(fault_of(Attribute::extended, 16), Fault::none);
    EXPECT_EQ(fault_of(Attribute::extended, 8, 0xf0), Fault::none) << "partial, with an extended length";
    EXPECT_EQ(fault_of(Attribute::extended, 0), Fault::length);
    EXPECT_EQ(fault_of(Attribute::extended, 20), Fault::length);
    EXPECT_EQ(fault_of(Attribute::extended, 8, 0x80), Fault::flags);
    EXPECT_EQ(fault_of(Attribute::extended, 8, 0x40), Fault::flags);
    EXPECT_EQ(fault_of(Attribute::ipv6_extended, 40), Fault::none);
    EXPECT_EQ(fault_of(Attribute::ipv6_extended, 8), Fault::length);
}

TEST(UpdateWalk, KeepsTheFirstOfTwoCopies) {
    const Octets wire = with(attribute(16, "first!!!") + attribute(16, "second!!"));
    const CommunityList list = Update{view(wire)}.communities(Attribute::extended);
    EXPECT_TRUE(list.repeated);
    EXPECT_EQ(copy_of(list.value), "first!!!");
}

TEST(UpdateWalk, NamesTheDamage) {
    const Octets reach = mp_reach(2, 1, address("2001:db8::1"), nlri("2001:db8::/32"));
    EXPECT_EQ(damage_of(update(reach, {})), Damage::none);
    EXPECT_EQ(damage_of(message(2, unhex("0000"))), Damage::type_or_length);
    EXPECT_EQ(damage_of(message(2, unhex("0010 0000"))), Damage::section_lengths);
    EXPECT_EQ(damage_of(message(2, unhex("0000 0010"))), Damage::section_lengths);
    EXPECT_EQ(damage_of(with(unhex("c010 08 0002"))), Damage::attribute_overrun);
    EXPECT_EQ(damage_of(with(unhex("d010 00"))), Damage::attribute_overrun);
    EXPECT_EQ(damage_of(update(reach + reach, {})), Damage::repeated_multiprotocol);
    EXPECT_EQ(damage_of(update(attribute(14, unhex("0002 01 10 2001"), 0x80), {})), Damage::multiprotocol);
}

std::string path_text(const Octets& attributes, AsWidth width) {
    AsPath path;
    return path.decode(Update{view(with(attributes))}, width) ? to_string(path.hops()) : "malformed";
}

TEST(AsPath, ReadsEverySegmentType) {
    const Octets path =
        path_segment({65001}, 4, 3) + path_segment({64504, 4200000000}) + path_segment({64510, 64511}, 4, 1);
    EXPECT_EQ(path_text(attribute(2, path), AsWidth::four), "(65001) 64504 4200000000 {64510,64511}");
    EXPECT_EQ(path_text(attribute(2, unhex("02 02 0000fbf0")), AsWidth::four), "malformed");
}

TEST(AsPath, LeavesOutOnlyTheLeadingCopiesOfAnAs) {
    AsPath path;
    const Octets hops = path_segment({64500, 64500, 64501, 64500});
    ASSERT_TRUE(path.decode(Update{view(with(attribute(2, hops)))}, AsWidth::four));
    EXPECT_EQ(to_string(path.behind(Asn{64500})), "64501 64500");
    EXPECT_EQ(to_string(path.behind(Asn{64501})), "64500 64500 64501 64500");
}

TEST(AsPath, AppliesAs4PathAsRfc6793Says) {
    const Octets narrow = attribute(2, path_segment({64500, 23456, 64501}, 2));
    EXPECT_EQ(path_text(narrow + attribute(17, path_segment({65551, 64501})), AsWidth::two),
              "64500 65551 64501");
    EXPECT_EQ(path_text(narrow + attribute(17, path_segment({1, 2, 3, 4})), AsWidth::two),
              "64500 23456 64501")
        << "too long";
    const Octets aggregated = attribute(7, field(64500, 2) + address("192.0.2.1")) +
                              attribute(18, field(65551, 4) + address("192.0.2.9"));
    EXPECT_EQ(path_text(narrow + aggregated + attribute(17, path_segment({65551, 64501})), AsWidth::two),
              "64500 23456 64501");
}

std::vector<std::pair<std::string, RouteKey>> routes_of(Family family, const std::string& hex,
                                                        bool add_path = false, bool withdrawn = false) {
    const Octets wire = unhex(hex);
    std::vector<std::pair<std::string, RouteKey>> routes;
    RouteReader reader{{family, view(wire), withdrawn}, add_path};
    for (Route route; reader.next(route);) {
        routes.emplace_back(to_string(family, route), route.key);
    }
    return routes;
}

TEST(Routes, AreMoreSpecificOnlyInsideAShorterPrefixOfTheirOwnTable) {
    const auto inside = [](Family family, const std::string& inner, const std::string& outer) {
        return more_specific(routes_of(family, inner).at(0).second, routes_of(family, outer).at(0).second);
    };
    EXPECT_TRUE(inside({1, 1}, "18 cb0071", "17 cb0070"));
    EXPECT_TRUE(inside({1, 1}, "18 cb0071", "00"));
    EXPECT_FALSE(inside({1, 1}, "18 cb0071", "18 cb0071"));
    EXPECT_FALSE(inside({1, 1}, "18 cb0072", "17 cb0070"));
    EXPECT_TRUE(inside({2, 1}, "50 20010db8000000000102", "48 20010db80000000001"));
    EXPECT_FALSE(inside({2, 1}, "50 20010db8000000000202", "48 20010db80000000001"));
    EXPECT_TRUE(inside({1, 128}, "70 000641 0000fbf000000001 cb0071", "68 000641 0000fbf000000001 cb00"));
    EXPECT_FALSE(inside({1, 128}, "70 000641 0000fbf000000002 cb0071", "68 000641 0000fbf000000001 cb00"));
}

TEST(Routes, HaveReadableTextInEveryFamily) {
    const std::vector<std::tuple<Family, std::string, std::string>> cases{
        {{1, 1}, "00", "0.0.0.0/0"},
        {{1, 1}, "17 cb0071", "203.0.112.0/23"},
        {{2, 1}, "30 20010db80001", "2001:db8:1::/48"},
        {{1, 4}, "48 000100 000201 cb0071", "203.0.113.0/24"},
        {{1, 128}, "70 000641 0000fbf000000001 cb0071", "rd 64496:1 203.0.113.0/24"},
        {{2, 128}, "78 000641 0001c00002010007 20010db8", "rd 192.0.2.1:7 2001:db8::/32"},
        {{25, 70},
         "02 21 0000fbf000000001 00000000000000000000 00000064 30 020000000001 00 000641",
         "evpn mac-ip rd 64496:1 tag 100 mac 02:00:00:00:00:01"},
        // RFC 7432 sections 7.1, 7.3 and 7.4; RFC 9136 section 3.1.
        {{25, 70},
         "01 19 0000fbf000000001 00010203040506070809 00000064 000641",
         "evpn ethernet-ad rd 64496:1 esi 00:01:02:03:04:05:06:07:08:09 tag 100"},
        {{25, 70},
         "03 11 0000fbf000000001 00000064 20 c0000201",
         "evpn multicast rd 64496:1 tag 100 ip 192.0.2.1"},
        {{25, 70},
         "04 17 0000fbf000000001 00010203040506070809 20 c0000201",
         "evpn ethernet-segment rd 64496:1 esi 00:01:02:03:04:05:06:07:08:09 ip 192.0.2.1"},
        {{25, 70},
         "05 22 0000fbf000000001 00000000000000000000 00000064 18 cb007100 00000000 000641",
         "evpn ip-prefix rd 64496:1 tag 100 ip 203.0.113.0/24"},
        {{1, 133}, "0b 0118c00002 038106 048119", "flow dst 192.0.2.0/24 proto =6 port =25"},
        {{3, 9}, "abcdef", "afi-3-safi-9 0xabcdef"},
    };
    for (const auto& [family, hex, text] : cases) {
        const auto routes = routes_of(family, hex);
        ASSERT_EQ(routes.size(), 1U) << text;
        EXPECT_EQ(routes[0].first, text);
    }
}

TEST(Routes, AreKeptApartByPathIdentifierAndNotByLabel) {
    const auto paths = routes_of(ipv4_unicast, "00000001 18cb0071  00000002 18cb0071", true);
    ASSERT_EQ(paths.size(), 2U);
    EXPECT_NE(paths[0].second, paths[1].second);
    EXPECT_EQ(routes_of({1, 128}, "70 000641 0000fbf000000001 cb0071").at(0).second,
              routes_of({1, 128}, "70 800000 0000fbf000000001 cb0071", false, true).at(0).second);
}

}  // namespace
}  // namespace ectap::bgp
