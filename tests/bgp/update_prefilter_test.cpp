// The prefilter may fail any run, but must pass the usual ones and never one that needs a look.
#include "bgp/update_prefilter.hpp"

#include <gmock/gmock.h>

#include <random>

#include "bgp/framer.hpp"
#include "support/rig.hpp"

namespace ectap::bgp {
namespace {

using namespace ectap::test;

class Prefiltering : public testing::Test {
protected:
    UpdatePrefilter::Run check(const Octets& stream) {
        // A block of the exact size lets the sanitizer see any read past its end.
        const std::vector<std::uint8_t> exact{stream.begin(), stream.end()};
        return prefilter_->check(exact, profile, &reported);
    }
    void report(bgp::Family family, const Octets& routes) {
        for_each_key({family, view(routes)}, profile.add_path != 0,
                     [this](const bgp::RouteKey& route) { reported.add(route); });
    }
    static Octets route(const Octets& routes, const Octets& extra = {}, std::uint32_t first_as = 64496) {
        return Announcement{routes, path_segment({first_as, 64500}), address("192.0.2.1"), {}, extra}.wire();
    }
    static Octets route6(const Octets& routes, const Octets& extra = {}) {
        return update(mp_reach(2, 1, address("2001:db8::1"), routes) + attribute(1, field(0, 1), 0x40) +
                          unhex("5002 0006") + path_segment({64496}) + extra,
                      {});
    }

    /// What bgp::Update makes of the same messages: their communities, or nothing if one needs a look.
    std::optional<Octets> by_authority(Bytes stream) {
        Octets communities;
        bool plain = true;
        for (; !stream.empty(); stream = stream.subspan(bgp::Framer::whole_message(stream))) {
            const bgp::Update read{stream.first(bgp::Framer::whole_message(stream))};
            const bgp::CommunityList list = read.communities(community::Attribute::extended);
            const bool other_first_as = profile.first_as != Asn::unknown &&
                                        read.has(bgp::AttributeCode::as_path) &&
                                        bgp::first_as(read, bgp::AsWidth::four) != profile.first_as;
            if (read.damage() != bgp::Damage::none || read.end_of_rib() || list.repeated || other_first_as ||
                list.fault != bgp::CommunityList::Fault::none ||
                read.has(bgp::AttributeCode::ipv6_extended_communities)) {
                return std::nullopt;
            }
            communities += copy_of(list.value);
            read.for_each_list([&](const bgp::RouteList& routes) {
                bgp::RouteReader reader{routes, profile.add_path != 0};
                for (bgp::Route next; reader.next(next);) {
                    plain = plain && !reported.may_hold(next.key);
                }
                plain = plain && !reader.damaged();
            });
        }
        return plain ? std::optional{communities} : std::nullopt;
    }

    const Octets ipv4 = nlri("198.51.100.0/24");
    const Octets ipv6 = nlri("2001:db8:1::/48");
    const Octets target = unhex("0002fbf000000001");
    bgp::FastPathProfile profile{bgp::all_families};
    RouteBudget budget{.limit = 1000, .seed = 1};
    RouteFilter reported{budget};

private:
    std::unique_ptr<UpdatePrefilter> prefilter_ = std::make_unique<UpdatePrefilter>();
};

std::vector<Octets> sorted_entries(const Octets& communities) {
    std::vector<Octets> entries;
    for (std::size_t at = 0; at < communities.size(); at += 8) {
        entries.push_back(communities.substr(at, 8));
    }
    std::sort(entries.begin(), entries.end());
    return entries;
}

TEST_F(Prefiltering, PassesTheUsualFormsAndGathersTheirCommunities) {
    const Octets origin = unhex("0003fbf000000002");
    const Octets run = route(ipv4 + nlri("0.0.0.0/0"), attribute(16, target) + attribute(6, {}, 0x40)) +
                       update({}, {}, ipv4) +
                       route6(ipv6 + nlri("2001:db8::1/128"), unhex("d010 0008") + origin) +
                       update(mp_unreach(2, 1, ipv6), {});
    const UpdatePrefilter::Run found = check(run + keepalive() + route(ipv4));
    EXPECT_TRUE(found.passed);
    EXPECT_EQ(found.size, run.size());
    EXPECT_EQ(found.updates, 4U);
    EXPECT_THAT(sorted_entries(copy_of(found.communities)), testing::ElementsAre(target, origin));
}

TEST_F(Prefiltering, FailsEachThingThatNeedsALook) {
    profile.first_as = Asn{64496};
    ASSERT_TRUE(check(route(ipv4) + route6(ipv6)).passed);
    for (const Octets& odd :
         {route(ipv4, attribute(16, target + "x")), route(ipv4, attribute(16, {})),
          route(ipv4, attribute(16, target, 0x80)), route(ipv4, attribute(25, Octets(20, 0))),
          route(ipv4, attribute(16, target) + attribute(16, target)), route(ipv4, unhex("c008")),
          route(ipv4, unhex("d00800")), route(ipv4, unhex("c00805 00000000")), route(unhex("21 c000020000")),
          route(unhex("18 c000")), route(ipv4, {}, 64497), route6(unhex("81") + Octets(17, 0)),
          route6(ipv6, mp_reach(2, 1, Octets(16, 0), ipv6)), update(mp_unreach(2, 1, {}), {}),
          update(mp_unreach(1, 128, ipv4), {})}) {
        EXPECT_FALSE(check(route(ipv4) + odd).passed) << to_hex(view(odd));
    }
    EXPECT_EQ(check(update({}, {})).size, 0U) << "End-of-RIB";
}

TEST_F(Prefiltering, FindsAReportedRouteOfEveryLengthWhateverItsStrayBits) {
    unsigned false_alarms = 0;
    for (const bgp::Family family : {bgp::ipv4_unicast, bgp::ipv6_unicast}) {
        const bool narrow = family == bgp::ipv4_unicast;
        for (unsigned length = 0; length <= (narrow ? 32U : 128U); ++length) {
            const Octets prefix =
                field(length, 1) + unhex("a1b2c3d4e5f60718293a4b5c6d7e8f91").substr(0, (length + 7) / 8);
            Octets stray = prefix;
            stray.back() = static_cast<char>(stray.back() ^ (length % 8 != 0 ? 1 : 0));
            const Octets message = narrow ? update({}, {}, stray) : route6(stray);
            false_alarms += check(message).passed ? 0U : 1U;
            report(family, prefix);
            EXPECT_FALSE(check(message).passed) << length;
        }
    }
    EXPECT_LE(false_alarms, 8U) << "a Bloom filter may err in this direction, but seldom";
}

TEST_F(Prefiltering, HasRoomForTheMostRoutesAndAttributesThatFit) {
    Octets attributes;
    while (attributes.size() + 3 <= 4073) {
        attributes += attribute(99, {});
    }
    for (const Octets& longest : {update({}, {}, Octets(4073, 0)), update(attributes, {})}) {
        const UpdatePrefilter::Run found = check(Octets{longest}.append(longest).append(longest));
        EXPECT_TRUE(found.passed);
        EXPECT_EQ(found.updates, 2U);
    }
}

TEST_F(Prefiltering, PassesOnlyWhatTheAuthorityWould) {
    std::mt19937 random{1};
    std::size_t passed = 0;
    constexpr std::size_t rounds = 20'000;
    for (std::size_t round = 0; round < rounds; ++round) {
        profile.add_path = round % 2 == 0 ? 0 : bgp::all_families;
        profile.first_as = round % 3 == 0 ? Asn{64496} : Asn::unknown;
        const Octets id = profile.add_path != 0 ? field(1, 4) : "";
        report(bgp::ipv4_unicast, id + nlri("198.51.101.0/24"));
        Octets stream =
            route(id + ipv4, attribute(16, target) + attribute(17, target)) + update({}, {}, id + ipv4) +
            route6(Octets{id}.append(ipv6).append(id).append(ipv6), attribute(16, target + target));
        for (std::size_t changes = 1 + random() % 3; changes > 0; --changes) {
            char& octet = stream[random() % stream.size()];
            octet = static_cast<char>(octet ^ 1 << random() % 8);
        }
        if (const UpdatePrefilter::Run found = check(stream); found.passed) {
            ++passed;
            const auto expected = by_authority(view(stream).first(found.size));
            ASSERT_TRUE(expected) << to_hex(view(stream));
            ASSERT_EQ(sorted_entries(copy_of(found.communities)), sorted_entries(*expected));
        }
    }
    EXPECT_GT(passed, rounds / 10);
    EXPECT_LT(passed, rounds * 9 / 10);
}

TEST(Prefiltered, ALateJoinStillLearnsThatTheSenderIsARouteServer) {
    Capture capture;
    const Router server{"192.0.2.1", 64496};
    Talker& talker = capture.join(server, {"192.0.2.2", 64497});
    for (const std::uint32_t client :
         {64501U, 64501U, 64501U, 64501U, 64501U, 64502U, 64503U, 64504U, 64505U, 64506U, 64507U}) {
        talker.send(talker.announcement("198.51.100.0/24", "", {client}).wire());
    }
    talker.send(talker.announcement("203.0.113.0/24", "4300000000000001", {64501}).wire());
    EXPECT_THAT(replay(capture.frames).verdicts_on(server), testing::ElementsAre("relayed"));
}

TEST(Prefiltered, ManySessionsKeepTheirOrderAndTheirFragments) {
    Capture capture{std::chrono::microseconds{20}};
    std::vector<std::string> expected;
    for (std::uint32_t number = 0; number < 2500; ++number) {
        const Router client{"198.18." + std::to_string(number / 250) + '.' + std::to_string(1 + number % 250),
                            65536 + number};
        Talker& talker = capture.open(client, {"192.0.2.1", 64496});
        const std::string prefix =
            "10." + std::to_string(number / 250) + '.' + std::to_string(number % 250) + ".0/24";
        const Octets segment = tcp_segment({talker.port, 179, talker.sequence, talker.peer->sequence},
                                           talker.announcement(prefix, "4300000000000001").wire());
        capture.add(ethernet(ip_packet(talker.ip, talker.peer->ip, 6, segment.substr(0, 48), 0x2000, 1)));
        capture.add(ethernet(ip_packet(talker.ip, talker.peer->ip, 6, segment.substr(48), 48 / 8, 1)));
        expected.push_back("crossing " + client.ip + ">192.0.2.1 " + prefix);
    }
    EXPECT_EQ(replay(capture.frames).lines(), expected);
}

}  // namespace
}  // namespace ectap::bgp
