// What the exceptions cover, and the evidence that is left when one ends.
#include "control/member_scene.hpp"
#include "explain/evidence/evidence.hpp"
#include "report/exceptions.hpp"

namespace ectap::test {
namespace {

using Excepted = MemberScene;

TEST_F(Excepted, RoutesCountUnderTheFirstExceptionThatFitsThem) {
    announce_range(out, 0, 3, std::string{state} + own_bandwidth);
    announce_range(capture.open(middle, second_target), 0, 3, state);
    announce_range(in, 10, 12, state);
    reload(R"(exception = [
        {receiver = 64499, reason = "one peer", expires = 2300-01-31},
        {sender = [64496, "192.0.2.2/31"], kind = "crossing", reason = "the rest"},
        {type = 0x4300, reason = "over", expires = 2020-01-01T12:00:00Z}])");
    EXPECT_EQ(status().totals[Count::excepted_findings], 3 * 2 + 3 + 2);
    const report::Json listed = report::exceptions_json(status()).at("exceptions");
    std::vector<std::string> lines;
    for (const report::Json& each : listed) {
        lines.push_back(report::Json::array({each.at("scope"), each.at("routes"), each.at("member_count"),
                                             each.at("expires"), each.at("expired")})
                            .dump());
    }
    EXPECT_THAT(lines, ElementsAre(R"(["receiver AS64499",3,1,"2300-02-01T00:00:00.000000Z",false])",
                                   R"(["sender AS64496 or 192.0.2.2/31; kind crossing",5,2,null,false])",
                                   R"(["type 0x4300",0,0,"2020-01-01T12:00:00.000000Z",true])"));
}

TEST_F(Excepted, CountsOfAnotherPolicyAreNotShown) {
    out.announce(own_prefix, state);
    reload("[[exception]]\nsender = 64497\nreason = 'r'");
    EXPECT_EQ(status().exceptions.at(0).routes, 1U);
    reload("[[exception]]\nsender = 64999\nreason = 'r'");
    events::Status at_once;
    analyzer().describe(at_once, false);
    EXPECT_TRUE(report::exceptions_json(at_once).at("exceptions").at(0).at("routes").is_null());
}

TEST_F(Excepted, ARouteFromBeforeARestartHasNoFrameAndNoTime) {
    out.announce(own_prefix, state);
    restart();
    in.announce(prefix, state);
    reload("[[exception]]\nsender = 64497\nreason = 'r'");
    reload("");
    const events::Status now = status();
    const auto incident =
        std::ranges::find(now.incidents, events::MemberKey{Asn{middle.asn}}, &events::Incident::member);
    ASSERT_TRUE(incident != now.incidents.end() && !incident->resolved);
    const report::Json example = report::incident_json(*incident).at("example");
    EXPECT_TRUE(example.at("frame") == 0 && example.at("time").is_string()) << example;
    EXPECT_EQ(example.at("frame_known"), false);
    const std::vector<std::uint8_t> file = explain::evidence_capture(*incident);
    EXPECT_THAT(std::string(file.begin(), file.end()), HasSubstr("Its frame and its time are not known"));
}

}  // namespace
}  // namespace ectap::test
