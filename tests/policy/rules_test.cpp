#include <malloc.h>

#include <numeric>

#include "config/loading.hpp"
#include "policy/rule_cache.hpp"

namespace ectap::policy::test {
namespace {

using namespace config::test;

using community::Attribute;
using testing::ElementsAre;
using testing::ElementsAreArray;
using testing::IsEmpty;

std::vector<std::string> names(RuleMatcher& matcher, std::string_view text, const RuleContext& context = {}) {
    std::vector<const Rule*> rules;
    matcher.match(value(text), context, rules);
    std::vector<std::string> found(rules.size());
    std::ranges::transform(rules, found.begin(), &Rule::name);
    return found;
}

/// rt:1:NUMBER.
std::array<std::uint8_t, 8> target(std::uint32_t number) {
    const auto octet = [number](unsigned shift) { return static_cast<std::uint8_t>(number >> shift); };
    return {0, 2, 0, 1, octet(24), octet(16), octet(8), octet(0)};
}

TEST(Rules, NoneMatchWithoutAny) {
    RuleMatcher matcher{Policy::defaults()};
    EXPECT_TRUE(matcher.empty());
    EXPECT_FALSE(matcher.needs_as_path());
    EXPECT_FALSE(matcher.any_candidate(Attribute::extended, target(1)));
    EXPECT_THAT(names(matcher, "rt:1:1"), IsEmpty());
}

TEST(Rules, MatchInTheOrderOfTheFileAndInAnyCase) {
    RuleMatcher matcher{parse(R"(rule = [{name = "end", match = ':7$'}, {name = "start", match = '^RT:'},
                                         {name = "all", match = '.*'}, {name = "six", match = '2001:db8'}])")};
    EXPECT_FALSE(matcher.needs_as_path());
    for (int pass = 0; pass < 2; ++pass) {  // The second comes from the cache.
        EXPECT_THAT(names(matcher, "rt:65000:7"), ElementsAre("end", "start", "all"));
        EXPECT_THAT(names(matcher, "ro:65000:70"), ElementsAre("all"));
        EXPECT_THAT(names(matcher, "rt:[2001:db8::1]:8"), ElementsAre("start", "all", "six"));
    }
}

TEST(Rules, AreNarrowedByWhatIsKnownOfTheRoute) {
    RuleMatcher matcher{parse(R"(rule = [
        {name = "path", match = 'rt', as_path = '\b64511$'}, {name = "local", match = 'rt', as_path = '^$'},
        {name = "as", match = 'rt', sender = 64496},         {name = "ip", match = 'rt', sender = "192.0.2.0/24"},
        {name = "ebgp", match = 'rt', session = "eBGP"},     {name = "vpn", match = 'rt', family = "ipv4-vpn"}])")};
    EXPECT_TRUE(matcher.needs_as_path());
    EXPECT_THAT(names(matcher, "rt:1:1"), ElementsAre("local"));
    const RuleContext all{ip("192.0.2.1"), Asn{64496}, SessionType::external, "ipv4-vpn", "64496 64511"};
    EXPECT_THAT(names(matcher, "rt:1:1", all), ElementsAre("path", "as", "ip", "ebgp", "vpn"));
    const RuleContext none{ip("192.0.3.1"), Asn{64497}, SessionType::internal, "evpn", "164511"};
    EXPECT_THAT(names(matcher, "rt:1:1", none), IsEmpty());
    // The path's expression fits this text, and shares the database.
    EXPECT_THAT(names(matcher, "ro:1:64511", all), IsEmpty());
}

TEST(Rules, LookAtEveryWholeEntryOfAnAttribute) {
    RuleMatcher matcher{parse("rule = [{name = 'a', match = '^rt:1:2$'}]")};
    const std::array<std::uint8_t, 16> both{0, 2, 0, 1, 0, 0, 0, 1, 0, 2, 0, 1, 0, 0, 0, 2};
    EXPECT_TRUE(matcher.any_candidate(Attribute::extended, both));
    EXPECT_FALSE(matcher.any_candidate(Attribute::extended, Bytes{both}.first(15)));
    const std::array<std::uint8_t, 20> longer{0, 2, 0, 1, 0, 0, 0, 2};
    EXPECT_FALSE(matcher.any_candidate(Attribute::ipv6_extended, longer));
}

TEST(Rules, StayRightAndTakeNoMemoryWithMoreValuesThanTheCacheHolds) {
    RuleMatcher matcher{parse("rule = [{name = 'a', match = '7$'}]")};
    const auto heap = [] { return mallinfo2().uordblks + mallinfo2().hblkhd; };
    const std::size_t before = heap();
    unsigned wrong = 0;
    for (std::uint32_t step = 0; step < 100'000; ++step) {
        const std::uint32_t number = step % 80'000;
        wrong += matcher.any_candidate(Attribute::extended, target(number)) == (number % 10 == 7) ? 0U : 1U;
    }
    EXPECT_EQ(heap(), before);
    EXPECT_EQ(wrong, 0U);
}

TEST(RuleCache, KeepsTheFourNewestValuesOfASet) {
    RuleCache cache{1, 8};
    EXPECT_FALSE(cache.find(std::array<std::uint8_t, 8>{}));
    for (RuleIndex number = 0; number < 5; ++number) {
        cache.insert(target(number), std::array{number});
    }
    EXPECT_FALSE(cache.find(target(0)));
    for (RuleIndex number = 1; number < 5; ++number) {
        EXPECT_EQ(cache.find(target(number)).value().front(), number);
    }
}

TEST(RuleCache, KeepsCleanValuesApartFromTheRest) {
    RuleCache cache{1, 8};
    const std::array<std::uint8_t, 8> zero{};
    cache.insert(target(0), std::array{RuleIndex{5}});
    cache.insert(zero, {});
    for (std::uint32_t number = 1; number <= 9; ++number) {
        cache.insert(target(number), {});
    }
    EXPECT_FALSE(cache.find(target(1)));
    for (std::uint32_t number = 2; number <= 9; ++number) {
        EXPECT_TRUE(cache.find(target(number)).value().empty());
    }
    EXPECT_TRUE(cache.find(zero).value().empty());
    EXPECT_EQ(cache.find(target(0)).value().front(), 5U);
    const std::array<std::uint8_t, 20> longer{0, 2, 0, 1, 0, 0, 0, 9};
    EXPECT_FALSE(cache.find(longer));
}

TEST(RuleCache, StartsAfreshWhenItsPoolIsFull) {
    RuleCache cache{4, 8};
    std::array<RuleIndex, 8> rules{};
    std::iota(rules.begin(), rules.end(), 1U);
    cache.insert(target(1), std::array{RuleIndex{9}});
    const auto held = cache.insert(target(2), rules);
    EXPECT_THAT(std::vector(held.begin(), held.end()), ElementsAreArray(rules));
    EXPECT_FALSE(cache.find(target(1)));
    EXPECT_EQ(cache.find(target(2)).value().size(), 8U);
}

TEST(ExampleRules, TellUnicastFromVpnAndEbgpFromIbgp) {
    RuleMatcher matcher{config::load(ECTAP_SOURCE_DIR "/conf/rules.toml")};
    const RuleContext unicast{.session = SessionType::external, .family = "ipv6-unicast"};
    const RuleContext vpn{.session = SessionType::external, .family = "ipv4-vpn"};
    const RuleContext internal{.session = SessionType::internal, .family = "ipv4-unicast"};
    const std::vector<std::pair<std::string, std::string>> cases{
        {"0002fde800000001", "route-target-on-unicast"}, {"0102c00002010001", "route-target-on-unicast"},
        {"0202000100000001", "route-target-on-unicast"}, {"0005fde800000001", "ospf-on-unicast"},
        {"0107c00002010000", "ospf-on-unicast"},         {"0306000000000100", "ospf-on-unicast"},
        {"8000000000000100", "ospf-on-unicast"}};
    for (const auto& [hex, rule] : cases) {
        EXPECT_THAT(names(matcher, hex, unicast), ElementsAre(rule)) << hex;
        EXPECT_THAT(names(matcher, hex, vpn), IsEmpty()) << hex;
        EXPECT_THAT(names(matcher, hex, internal), IsEmpty()) << hex;
    }
    for (const char* hex : {"8006000000000000", "8007000000000001", "8008fde800000001", "800900000000002e"}) {
        EXPECT_THAT(names(matcher, hex, vpn), ElementsAre("flowspec-action")) << hex;
    }
    EXPECT_THAT(names(matcher, "0003fde800000001", unicast), IsEmpty());
}

}  // namespace
}  // namespace ectap::policy::test
