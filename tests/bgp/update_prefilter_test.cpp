// With every kernel, the prefilter must pass the usual UPDATEs, and never one that needs a look.
#include "bgp/update_prefilter.hpp"

#include <gtest/gtest.h>

#include <deque>
#include <random>

#include "prefilter_oracle.hpp"
#include "support/wire.hpp"

namespace ectap::bgp {
namespace {

using namespace ectap::test;

class Prefiltering : public testing::TestWithParam<std::string_view> {
protected:
    void SetUp() override {
        ASSERT_TRUE(community::force_kernel(GetParam()));
        prefilter.emplace();
    }
    void TearDown() override { community::force_kernel(community::kernel_names().front()); }

    std::size_t add(const Octets& stream, const Octets& begun = {}) {
        // A block of the exact size lets the sanitizer see any read past its end.
        const std::vector<std::uint8_t> exact{stream.begin(), stream.end()};
        return prefilter->add(view(begun), exact, {profile, &reported});
    }
    /// A few lists of routes are walked in scalar code and many by the kernel, so it tries both.
    bool passes(const Octets& message) {
        std::vector<bool> passed;
        for (const std::size_t copies : {1U, 19U}) {
            prefilter->clear();
            for (std::size_t copy = 0; copy < copies && prefilter->has_room(); ++copy) {
                passed.push_back(add(message) == message.size());
            }
            prefilter->check();
            for (std::size_t number = 0; number < prefilter->size(); ++number) {
                passed[passed.size() - 1 - number] = !prefilter->failed(number);
            }
        }
        EXPECT_EQ(passed, std::vector<bool>(passed.size(), passed.front())) << to_hex(view(message));
        return passed.front();
    }
    void report(Family family, const Octets& routes) {
        for_each_key({family, view(routes)}, false, [this](const RouteKey& route) { reported.add(route); });
    }
    static Octets route(const Octets& routes, const Octets& extra = {}, std::uint32_t first_as = 64496) {
        return Announcement{routes, path_segment({first_as, 64500}), address("192.0.2.1"), {}, extra}.wire();
    }
    /// In the order and with the long lengths that FRR uses.
    static Octets route6(const Octets& routes, const Octets& extra = {}, std::uint32_t first_as = 64496) {
        return update(mp_reach(2, 1, address("2001:db8::1"), routes) + attribute(1, field(0, 1), 0x40) +
                          unhex("5002 0006") + path_segment({first_as}) + extra,
                      {});
    }

    const Octets ipv4 = nlri("198.51.100.0/24");
    const Octets ipv6 = nlri("2001:db8:1::/48");
    const Octets target = unhex("0002fbf000000001");
    FastPathProfile profile{all_families};
    RouteBudget budget{.limit = 1000, .seed = 1};
    RouteFilter reported{budget};
    std::optional<UpdatePrefilter> prefilter;
};

std::vector<std::string_view> simd_kernel_names() {
    std::vector<std::string_view> names = community::kernel_names();
    names.pop_back();
    return names;
}
INSTANTIATE_TEST_SUITE_P(Each, Prefiltering, testing::ValuesIn(simd_kernel_names()),
                         [](const auto& each) { return std::string{each.param}; });

TEST_P(Prefiltering, PassesTheUsualFormsAndGathersTheirCommunities) {
    const Octets origin = unhex("0003fbf000000002");
    const Octets run = route(ipv4 + nlri("0.0.0.0/0"), attribute(16, target) + attribute(6, {}, 0x40)) +
                       update({}, {}, ipv4) +
                       route6(ipv6 + nlri("2001:db8::1/128"), unhex("d010 0008") + origin) +
                       update(mp_unreach(2, 1, ipv6), {});
    profile.first_as = Asn{64496};
    EXPECT_EQ(add(run + keepalive() + route(ipv4)), run.size());
    prefilter->check();
    ASSERT_EQ(prefilter->size(), 4U);
    EXPECT_EQ(prefilter->next_failed(0), 4U);
    EXPECT_EQ(communities_of(*prefilter, 0), target);
    EXPECT_EQ(communities_of(*prefilter, 2), origin);
    EXPECT_EQ(prefilter->all_communities().size(), 16U);
}

TEST_P(Prefiltering, FailsEachThingThatNeedsALook) {
    profile.first_as = Asn{64496};
    ASSERT_TRUE(passes(route(ipv4)) && passes(route6(ipv6)));
    for (const Octets& odd : {route(ipv4, attribute(16, target + "x")),
                              route(ipv4, attribute(16, {})),
                              route(ipv4, attribute(16, target, 0x80)),
                              route(ipv4, attribute(25, Octets(20, 0))),
                              route(ipv4, attribute(16, target + unhex("4300000000000001"))),
                              route(ipv4, attribute(16, unhex("0043000000000001"))),
                              route(ipv4, attribute(16, target) + attribute(16, target)),
                              route(ipv4, unhex("c008")),
                              route(ipv4, unhex("d00800")),
                              route(ipv4, unhex("c00805 00000000")),
                              route(ipv4, unhex("d008ffff")),
                              route(unhex("21 c000020000")),
                              route(unhex("18 c000")),
                              route(ipv4, {}, 64497),
                              route6(ipv6, {}, 64497),
                              route6(unhex("81") + Octets(17, 0)),
                              route6(ipv6, mp_reach(2, 1, Octets(16, 0), ipv6)),
                              update(mp_unreach(2, 1, {}), {}),
                              update(mp_unreach(1, 128, ipv4), {}),
                              update({}, {}),
                              message(2, unhex("0004") + ipv4),
                              message(2, unhex("ffff 0000") + ipv4),
                              message(2, unhex("0000 ffff") + ipv4)}) {
        EXPECT_FALSE(passes(odd)) << to_hex(view(odd));
    }
}

TEST_P(Prefiltering, FailsEvenADefaultRouteOfAFamilyThatIsNotSettled) {
    const Octets everything{'\0'};
    profile.families = bit_of(ipv6_unicast);
    EXPECT_FALSE(passes(route(everything)));
    EXPECT_TRUE(passes(route6(everything)));
    profile.families = bit_of(ipv4_unicast);
    EXPECT_TRUE(passes(route(everything)));
    EXPECT_FALSE(passes(route6(everything)));
}

TEST_P(Prefiltering, JoinsAMessageThatIsCutAnywhere) {
    const Octets first = route(ipv4, attribute(16, target));
    const Octets second = route6(ipv6);
    for (std::size_t cut = 1; cut < first.size(); ++cut) {
        prefilter->clear();
        EXPECT_EQ(add(first.substr(cut, first.size() - cut - 1), first.substr(0, cut)), 0U);
        EXPECT_EQ(
            add(first.substr(cut) + second + second.substr(0, cut % second.size()), first.substr(0, cut)),
            first.size() - cut + second.size());
        ASSERT_EQ(prefilter->size(), 2U);
        EXPECT_EQ(copy_of(prefilter->message(0)), first);
        EXPECT_EQ(copy_of(prefilter->message(1)), second);
    }
}

TEST_P(Prefiltering, FindsAReportedRouteOfEveryLengthWhateverItsStrayBits) {
    unsigned false_alarms = 0;
    for (const Family family : {ipv4_unicast, ipv6_unicast}) {
        const bool narrow = family == ipv4_unicast;
        for (unsigned length = 0; length <= (narrow ? 32U : 128U); ++length) {
            const Octets prefix =
                field(length, 1) + unhex("a1b2c3d4e5f60718293a4b5c6d7e8f91").substr(0, (length + 7) / 8);
            Octets stray = prefix;
            stray.back() = static_cast<char>(stray.back() ^ (length % 8 != 0 ? 1 : 0));
            const Octets message = narrow ? update({}, {}, stray + ipv4) : route6(stray + ipv6);
            false_alarms += passes(message) ? 0U : 1U;
            report(family, prefix);
            EXPECT_FALSE(passes(message)) << length;
        }
    }
    EXPECT_LE(false_alarms, 8U) << "a Bloom filter may err in this direction, but seldom";
}

TEST_P(Prefiltering, KeepsEachSendersReportedRoutesApart) {
    std::deque<RouteFilter> filters;
    const auto prefix = [](std::size_t number) { return field(24, 1) + field(0xc61200 + number, 3); };
    while (prefilter->has_room()) {
        const Octets own = prefix(filters.size());
        RouteFilter& filter = filters.emplace_back(budget);
        for_each_key({ipv4_unicast, view(own)}, false, [&filter](const RouteKey& key) { filter.add(key); });
        const Octets stream = route(prefix(filters.size())) + route(own);
        ASSERT_EQ(prefilter->add({}, view(stream), {profile, &filter}), stream.size());
    }
    prefilter->check();
    ASSERT_EQ(prefilter->size(), 2U * 63);
    for (std::size_t number = 0; number < prefilter->size(); ++number) {
        EXPECT_EQ(prefilter->failed(number), number % 2 == 1) << number;
    }
}

TEST_P(Prefiltering, HasRoomForTheMostOfEachThingThatFits) {
    const auto repeated = [](const Octets& piece, std::size_t count) {
        Octets all;
        for (; count != 0; --count) {
            all += piece;
        }
        return all;
    };
    const Octets everything{'\0'};
    const Octets four_lists =
        update(mp_reach(1, 1, {}, everything) + mp_unreach(1, 1, everything), everything, everything);
    const auto fill_with = [&](const Octets& message, bool passing) {
        prefilter->clear();
        const std::size_t fit = PrefilterColumns::most_text / message.size();
        EXPECT_EQ(add(repeated(message, fit + 1)), fit * message.size());
        EXPECT_FALSE(prefilter->has_room());
        prefilter->check();
        for (std::size_t number = 0; number < fit; ++number) {
            ASSERT_NE(prefilter->failed(number), passing) << to_hex(view(message)).substr(0, 100);
        }
    };
    for (const bool passing : {true, false}) {
        for (const Octets& message : {update({}, everything), update({}, {}, Octets(4073, 0)), four_lists}) {
            fill_with(message, passing);
        }
        report(ipv4_unicast, everything);
    }
    fill_with(update(attribute(16, repeated(target, 508)), {}), true);
    fill_with(update(repeated(attribute(99, {}), 16), {}), true);
    fill_with(update(repeated(attribute(14, {}), 16), {}), false);
    fill_with(update(repeated(attribute(99, {}), 1357), {}), false);
}

TEST_P(Prefiltering, PassesOnlyWhatTheAuthorityWould) {
    std::mt19937 random{1};
    report(ipv4_unicast, nlri("198.51.101.0/24"));
    report(ipv6_unicast, nlri("2001:db8:3::/48"));
    std::size_t passed = 0;
    std::size_t taken = 0;
    for (std::size_t round = 0; round < 400; ++round) {
        prefilter->clear();
        std::vector<FastPathProfile> profiles;
        for (std::size_t senders = 1 + random() % 30; senders > 0; --senders) {
            profile.add_path = static_cast<FamilySet>(random());
            profile.first_as = random() % 3 == 0 ? Asn{64496} : Asn::unknown;
            const auto with_id = [this](Family family, const Octets& prefix) {
                return ((profile.add_path & bit_of(family)) != 0 ? field(1, 4) : "") + prefix;
            };
            const Octets four = with_id(ipv4_unicast, ipv4);
            const Octets six = with_id(ipv6_unicast, ipv6);
            Octets stream = route(four + four, attribute(16, target) + attribute(17, target)) +
                            update({}, {}, four) + route6(six + six, attribute(16, target + target));
            for (std::size_t changes = 1 + random() % 3; changes > 0; --changes) {
                char& octet = stream[random() % stream.size()];
                octet = static_cast<char>(octet ^ 1 << random() % 8);
            }
            add(stream);
            profiles.resize(prefilter->size(), profile);
        }
        prefilter->check();
        taken += profiles.size();
        for (std::size_t number = 0; number < profiles.size(); ++number) {
            if (const Bytes message = prefilter->message(number); !prefilter->failed(number)) {
                ++passed;
                ASSERT_EQ(communities_of(*prefilter, number),
                          by_authority(message, profiles[number], reported))
                    << to_hex(message);
            }
        }
    }
    EXPECT_GT(passed, taken / 2);
    EXPECT_LT(passed, taken * 19 / 20);
}

}  // namespace
}  // namespace ectap::bgp
