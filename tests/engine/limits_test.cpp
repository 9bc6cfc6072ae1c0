// At each limit the engine degrades, counts, and keeps what matters.
#include <gmock/gmock.h>

#include "support/rig.hpp"

namespace ectap::engine {
namespace {

using namespace ectap::test;
using testing::ElementsAre;
using testing::IsEmpty;

class Limits : public testing::Test {
public:
    static constexpr const char* state = "4300000000000001";

    static Router stranger(unsigned number) {
        return {"10.0." + std::to_string(number / 250) + '.' + std::to_string(1 + number % 250), 65000};
    }
    static std::string prefix(unsigned number) { return "198.18." + std::to_string(number) + ".0/24"; }

    const Router sender{"192.0.2.2", 64497};
    const Router receiver{"192.0.2.3", 64498};
    Capture capture;
    Talker& out = capture.open(sender, receiver);
};

TEST_F(Limits, JunkFlowsNeverPushOutASession) {
    const Octets route = out.announcement(prefix(1), state).wire();
    out.send(route.substr(0, 30));
    for (unsigned number = 0; number < 1000; ++number) {
        capture.join(stranger(number), receiver).segment(number % 2 == 0 ? syn : ack, "junk");
    }
    out.send(route.substr(30));
    capture.open(sender, {"192.0.2.4", 64499}).announce(prefix(2), state);
    const Report report = replay(capture.frames, 1, policy_with({.sessions = 16}));
    EXPECT_THAT(report.verdicts_on(sender), ElementsAre("crossing", "crossing"));
    EXPECT_EQ(report[Count::evicted_flows], 1002U - 16);
}

TEST_F(Limits, ATableFullOfSessionsRefusesAndCounts) {
    capture.open(stranger(0), receiver).announce(prefix(1), state);
    const Report report = replay(capture.frames, 1, policy_with({.sessions = 1}));
    EXPECT_THAT(report.findings, IsEmpty());
    EXPECT_EQ(report[Count::refused_packets], 11U);
    EXPECT_TRUE(report.any_blind_spot());
}

TEST_F(Limits, JunkCannotTakeTheBuffersThatASessionNeeds) {
    for (unsigned number = 0; number < 200; ++number) {
        capture.join(stranger(number), receiver).segment(ack, Octets(1400, 'x'));
    }
    const Octets route = out.announcement(prefix(1), state).wire();
    capture.add(out.frame(ack, route.substr(30), 30));
    out.segment(ack, route.substr(0, 30));
    EXPECT_THAT(replay(capture.frames, 1, policy_with({.buffered_bytes = 65536})).verdicts_on(sender),
                ElementsAre("crossing"));
}

TEST_F(Limits, RoutesBeyondTheLimitAreFoundAndKeepTheirIncidentOpen) {
    for (unsigned number = 0; number < 20; ++number) {
        out.announce(prefix(number), state);
    }
    for (unsigned number = 0; number < 8; ++number) {
        out.withdraw(prefix(number));
    }
    const Report report = replay(capture.frames, 1, policy_with({.routes = 8}));
    EXPECT_EQ(report.findings.size(), 20U);
    EXPECT_EQ(report[Count::unremembered_routes], 12U);
    EXPECT_THAT(report.resolutions(), IsEmpty());
}

TEST_F(Limits, OneSenderCannotFillTheIncidentTable) {
    Talker& noisy = capture.open(stranger(0), receiver);
    for (unsigned number = 0; number < 50; ++number) {
        noisy.announce(prefix(number), to_hex(view(field(0xcf00 + number, 2) + field(0, 6))));
    }
    out.announce(prefix(1), state);
    const Report report = replay(capture.frames, 1, policy_with({.incidents = 40}));
    EXPECT_EQ(report[Count::ungrouped_findings], report[Count::findings] - 3);
    EXPECT_EQ(to_string(report.incidents.back().first.example->route.sender.endpoint.ip), sender.ip);
}

}  // namespace
}  // namespace ectap::engine
