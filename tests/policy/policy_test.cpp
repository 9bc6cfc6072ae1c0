// What a policy answers: the LAN, members, type names and exceptions.
#include "config/loading.hpp"

namespace ectap::policy::test {
namespace {

using namespace config::test;

using namespace std::chrono_literals;

TEST(Lan, HoldsEveryAddressUntilItIsSet) {
    EXPECT_TRUE(Policy::defaults()->on_lan(ip("203.0.113.1")));
    const auto policy = parse("exchange.lan = ['192.0.2.77/25', '2001:DB8::/64']");
    for (const char* inside : {"192.0.2.0", "192.0.2.127", "2001:db8::ffff:1"}) {
        EXPECT_TRUE(policy->on_lan(ip(inside))) << inside;
    }
    for (const char* outside : {"192.0.2.128", "192.0.1.255", "2001:db8:0:1::"}) {
        EXPECT_FALSE(policy->on_lan(ip(outside))) << outside;
    }
}

constexpr std::string_view members = R"(
    member = [{asn = 64496, name = "Server", addresses = "192.0.2.1/24", route_server = true},
              {asn = 64496, name = "Collector", addresses = ["192.0.2.2"]},
              {asn = 64497, addresses = ["192.0.2.3"]},
              {asn = 64497, name = "Transit"},
              {asn = 64498, route_server = true}])";

TEST(Members, AreNamedByAddressAndThenByAs) {
    const auto policy = parse(members);
    EXPECT_EQ(policy->asn_of(ip("192.0.2.3")), Asn{64497});
    EXPECT_EQ(policy->asn_of(ip("192.0.2.9")), Asn::unknown);
    EXPECT_EQ(policy->name_of(ip("192.0.2.2"), Asn{64496}), "Collector");
    EXPECT_EQ(policy->name_of({}, Asn{64496}), "Server");
    EXPECT_EQ(policy->name_of(ip("192.0.2.3"), Asn::unknown), "Transit");
    EXPECT_EQ(policy->name_of(ip("192.0.2.3"), Asn::trans), "Transit");
    EXPECT_EQ(policy->name_of({}, Asn::unknown), "");
}

TEST(Members, DoNotLendTheirNameOrRoleToTheNextHolderOfTheirAddress) {
    const auto policy = parse(members);
    EXPECT_EQ(policy->name_of(ip("192.0.2.1"), Asn{64511}), "");
    EXPECT_EQ(policy->name_of(ip("192.0.2.1"), Asn{64497}), "Transit");
    EXPECT_FALSE(policy->is_route_server(ip("192.0.2.1"), Asn{64511}));
}

TEST(Members, ServeRoutesAtTheirAddressesOrElseThroughoutTheirAs) {
    const auto policy = parse(members);
    EXPECT_TRUE(policy->is_route_server(ip("192.0.2.1"), Asn::unknown));
    EXPECT_FALSE(policy->is_route_server(ip("192.0.2.2"), Asn{64496}));
    EXPECT_FALSE(policy->is_route_server(ip("192.0.2.9"), Asn{64496}));
    EXPECT_TRUE(policy->is_route_server(ip("192.0.2.9"), Asn{64498}));
}

TEST(Administrations, DoNotMergeThroughASharedPrivateAs) {
    const auto policy = parse(R"(
        confederation = [{asn = 64500, members = [65001, 65002]}, {asn = 64501, members = [65002, 65003]}]
        siblings = [{asns = [64505, 64506]}])");
    const auto same = [&policy](std::uint32_t a, std::uint32_t b) {
        EXPECT_EQ(policy->same_administration(Asn{a}, Asn{b}), policy->same_administration(Asn{b}, Asn{a}));
        return policy->same_administration(Asn{a}, Asn{b});
    };
    EXPECT_TRUE(same(65001, 65002) && same(65002, 65003) && same(64500, 65001) && same(64505, 64506) &&
                same(7, 7));
    EXPECT_FALSE(same(65001, 65003) || same(64500, 64501) || same(64505, 65001) || same(0, 0) ||
                 same(64505, 0));
}

TEST(TypeNames, BelongToOneAttributeAndFallBackOnTheRegistry) {
    using community::Attribute;
    const auto policy =
        parse("type = [{code = 0x8f01, name = 'A'}, {code = 0x0043, attribute = 25, name = 'B'}]");
    EXPECT_EQ(policy->type_name({Attribute::extended, 0x8f01}), "A");
    EXPECT_EQ(policy->type_name({Attribute::ipv6_extended, 0x0043}), "B");
    EXPECT_FALSE(policy->names_type({Attribute::extended, 0x0043}));
    EXPECT_EQ(policy->type_name({Attribute::extended, 0x0002}), "Route Target");
}

constexpr std::chrono::sys_days new_year{std::chrono::year{2031} / 1 / 1};

Subject leak() {
    return {.sender_ip = ip("192.0.2.1"),
            .sender_asn = Asn{64496},
            .receiver_ip = ip("2001:db8::2"),
            .receiver_asn = Asn{64497},
            .community = value("0x4300000000000001"),
            .time = new_year};
}

bool excepts(const std::string& keys, const Subject& subject = leak()) {
    const std::string rules = "rule = [{name = 'a', match = 'x'}, {name = 'b', match = 'x'}]\n";
    return parse(rules + "[[exception]]\nreason = 'r'\n" + keys)->exception_for(subject) != nullptr;
}

TEST(Exceptions, AskForEveryKeyAndAnyValueOfIt) {
    for (const char* keys :
         {"sender = 64496", "sender = [1, '192.0.2.0/31']", "receiver = 'AS64497'",
          "receiver = '2001:db8::2'", "kind = ['crossing', 'leak']", "community = '4300000000000001'",
          "type = 0x4300", "sender = 64496\nkind = 'leak'"}) {
        EXPECT_TRUE(excepts(keys)) << keys;
    }
    for (const char* keys :
         {"sender = 64497", "sender = '192.0.2.2'", "receiver = '0.0.0.0/0'", "kind = 'crossing'",
          "rule = 'a'", "community = '4300000000000002'", "type = 0x4300\nattribute = 25",
          "type = 'ipv6:0x4300'", "sender = 64496\nkind = 'relayed'"}) {
        EXPECT_FALSE(excepts(keys)) << keys;
    }
}

TEST(Exceptions, ForACommunityOrARuleFitNoOtherFinding) {
    Subject subject = leak();
    subject.kind = Kind::rule;
    subject.rule = "a";
    EXPECT_TRUE(excepts("rule = 'a'", subject));
    EXPECT_FALSE(excepts("rule = 'b'", subject));
    subject.community.reset();
    EXPECT_FALSE(excepts("type = 0x0000", subject));
    EXPECT_FALSE(excepts("community = '0000000000000000'", subject));
}

TEST(Exceptions, ForOneAttributeFitNoFaultOfTheOther) {
    Subject subject{.kind = Kind::malformed_attribute, .attribute = community::Attribute::extended};
    EXPECT_TRUE(excepts("kind = 'malformed-attribute'\nattribute = 16", subject));
    EXPECT_FALSE(excepts("kind = 'malformed-attribute'\nattribute = 25", subject));
    EXPECT_TRUE(excepts("kind = 'malformed-attribute'", subject));
}

TEST(Exceptions, HoldToTheLastInstantBeforeTheyExpire) {
    Subject before = leak();
    before.time -= 1ns;
    for (const std::string time : {"2030-12-31", "'2030-12-31'", "2031-01-01T00:00:00Z",
                                   "2031-01-01T02:00:00+02:00", "'2030-12-31 19:00:00-05:00'"}) {
        EXPECT_TRUE(excepts("kind = 'leak'\nexpires = " + time, before)) << time;
        EXPECT_FALSE(excepts("kind = 'leak'\nexpires = " + time)) << time;
    }
    EXPECT_TRUE(excepts("kind = 'leak'\nexpires = 9999-12-31"));
}

}  // namespace
}  // namespace ectap::policy::test
