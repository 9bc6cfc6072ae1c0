// Whether a member's fault is fixed, from what its routers really send.
#include "control/member_scene.hpp"

namespace ectap::test {
namespace {

using ConditionOf = MemberScene;

TEST_F(ConditionOf, AMemberThatMendsOneOfTwoRoutersIsPartlyFixed) {
    Talker& second = capture.open(second_router, second_target);
    announce_range(out, 0, 100, state);
    announce_range(second, 100, 200, state);
    EXPECT_EQ(condition(), "not-fixed");
    announce_range(second, 100, 200);
    EXPECT_EQ(condition(), "partly-fixed");
    EXPECT_THAT(words(), HasSubstr("100 of 200 prefixes to 1 of 2 peers"));

    restart();
    out.send(keepalive());
    out.peer->send(keepalive());
    second.send(keepalive());
    second.peer->send(keepalive());
    announce_range(out, 0, 100, state);
    EXPECT_EQ(condition(), "partly-fixed");
    EXPECT_THAT(words(), HasSubstr("100 of 200 prefixes to 1 of 2 peers"));
    announce_range(out, 0, 100);
    EXPECT_EQ(condition(), "fixed");
}

TEST_F(ConditionOf, AMemberThatMendsOneOfTwoTypesOnTheSamePrefixesIsPartlyFixed) {
    announce_range(out, 0, 3, std::string{state} + own_bandwidth);
    announce_range(out, 0, 3, state);
    EXPECT_EQ(condition(), "partly-fixed");
    EXPECT_THAT(words(), testing::ContainsRegex("3 prefixes to 1 peer. No longer seen: .*Bandwidth"));
}

TEST_F(ConditionOf, AMemberThatMendsOneOfTwoKindsIsPartlyFixed) {
    out.announce(prefix, bandwidth_of_origin, {middle.asn, origin.asn});
    out.announce(own_prefix, state);
    out.withdraw(prefix);
    EXPECT_EQ(condition(), "partly-fixed");
}

TEST_F(ConditionOf, ChurnIsNoFixButMoreThanATenthIs) {
    announce_range(out, 0, 20, state);
    announce_range(out, 0, 2);
    EXPECT_EQ(condition(), "not-fixed");
    announce_range(out, 2, 3);
    EXPECT_EQ(condition(), "partly-fixed");
}

TEST_F(ConditionOf, OneSessionThatGoesDownIsNoFixWhateverChurnFollows) {
    Talker& second = capture.open(middle, second_target);
    announce_range(out, 0, 20, state);
    announce_range(second, 0, 20, state);
    shut(second);
    EXPECT_EQ(condition(), "not-fixed");
    for (int round = 0; round < 30; ++round) {
        announce_range(out, 0, 1);
        announce_range(out, 0, 1, state);
    }
    EXPECT_EQ(condition(), "not-fixed");
}

TEST_F(ConditionOf, AnExceptionOrALeakThatIsProvenIsNoFix) {
    announce_range(out, 0, 2, state);
    announce_range(capture.open(middle, second_target), 0, 2, state);
    reload("[[exception]]\nreceiver = 64499\nreason = 'r'");
    EXPECT_EQ(condition(), "not-fixed");
    out.announce(prefix, state, {middle.asn, origin.asn});
    in.announce(prefix, state);
    EXPECT_EQ(condition(), "not-fixed");
    reload("[[exception]]\nsender = 64497\nreason = 'r'");
    EXPECT_EQ(condition(), "excepted");
    EXPECT_EQ(member().at("at_fault"), false);
}

TEST_F(ConditionOf, APartialFixOutlastsASessionThatBouncesButNotAReturn) {
    announce_range(out, 0, 4, state);
    announce_range(out, 0, 2);
    shut(out);
    EXPECT_EQ(condition(), "session-down");
    Talker& again = capture.open(middle, target);
    announce_range(again, 2, 4, state);
    EXPECT_EQ(condition(), "partly-fixed");
    announce_range(again, 2, 4);
    announce_range(again, 0, 1, state);
    EXPECT_EQ(condition(), "not-fixed");
    EXPECT_EQ(member().at("faults").at(0).at("peak_prefix_count"), 1);
}

TEST_F(ConditionOf, ASessionThatComesBackCleanIsAFixOnceItsTableWasSent) {
    out.announce(own_prefix, state);
    shut(out);
    EXPECT_EQ(condition(), "session-down");
    capture.now += 1s;
    Talker& again = capture.open(middle, target);
    again.announce(own_prefix);
    pass(20s);
    EXPECT_EQ(condition(), "unconfirmed");
    for (int round = 0; round < 3; ++round) {
        again.send(keepalive());
        again.peer->send(keepalive());
        pass(20s);
    }
    EXPECT_EQ(condition(), "fixed");
}

TEST_F(ConditionOf, AFixThatWasSeenWholeOutlastsItsSession) {
    out.announce(own_prefix, state);
    out.announce(own_prefix);
    shut(out);
    EXPECT_EQ(condition(), "fixed");
    restart();
    EXPECT_EQ(condition(), "fixed");
}

TEST_F(ConditionOf, EachOfManyPeersIsCheckedAfterAReturn) {
    std::vector<Talker*> peers;
    for (std::uint32_t peer = 0; peer < 13; ++peer) {
        peers.push_back(&capture.open(middle, {"198.18.0." + std::to_string(peer + 1), 65000 + peer}));
    }
    const auto to_twelve = [&](const char* communities) {
        for (Talker* peer : std::span{peers}.first(12)) {
            peer->announce(own_prefix, communities);
        }
    };
    for (int round = 0; round < 2; ++round) {
        to_twelve(state);
        to_twelve("");
        EXPECT_EQ(condition(), "fixed");
    }
    to_twelve(state);
    shut(*peers[11]);
    for (Talker* peer : std::span{peers}.first(11)) {
        peer->announce(own_prefix);
    }
    EXPECT_EQ(condition(), "session-down");
}

TEST_F(ConditionOf, AMemberIsFixedOnlyIfEveryRouterIs) {
    Talker& second = capture.open(second_router, target);
    out.announce(own_prefix, state);
    second.announce(own_prefix, state);
    shut(second);
    EXPECT_EQ(condition(), "not-fixed");
    out.announce(own_prefix);
    EXPECT_EQ(condition(), "session-down");
    EXPECT_THAT(words(), HasSubstr(second_router.ip));
}

TEST_F(ConditionOf, AnEarlierFaultSaysNothingOfALaterOne) {
    out.announce(prefix, own_bandwidth);
    out.announce(prefix);
    out.announce(own_prefix, state);
    EXPECT_EQ(condition(), "not-fixed");
}

TEST_F(ConditionOf, AFlappingMemberWithNoRouteComesAfterThoseWithOne) {
    in.announce("10.9.0.0/24", state);
    for (int round = 0; round < 4; ++round) {
        out.announce(prefix, bandwidth_of_origin, {middle.asn, origin.asn});
        EXPECT_EQ(condition(), round == 3 ? "flapping" : "not-fixed");
        out.withdraw(prefix);
    }
    EXPECT_EQ(condition(), "flapping");
    EXPECT_THAT(words(), HasSubstr("returned 3 times. No peer has it just now"));
    const events::Status now = status();
    EXPECT_EQ(report::members_of(now.incidents, now).front().key.asn, Asn{origin.asn});
}

TEST_F(ConditionOf, AnIncidentThatIsClosedByHandIsNotFixed) {
    out.announce(own_prefix, state);
    restart();
    EXPECT_EQ(condition(), "unconfirmed");
    ASSERT_TRUE(analyzer().close(status().incidents.at(0).id, capture.now));
    EXPECT_EQ(member().at("state"), "resolved");
    EXPECT_EQ(condition(), "unconfirmed");
    EXPECT_THAT(words(), HasSubstr("closed by hand"));
}

TEST_F(ConditionOf, AVerdictThatIsTakenBackLeavesNothingToFix) {
    out.announce(own_prefix, state);
    reload("[[siblings]]\nasns = [64497, 64498]");
    EXPECT_TRUE(member().at("condition").is_null());
}

TEST_F(ConditionOf, AnInfoLevelIncidentNeitherIsAFaultNorHidesAFix) {
    out.announce(prefix, "0043000000000001");
    EXPECT_EQ(member().at("at_fault"), false);
    out.announce(own_prefix, state);
    EXPECT_EQ(member().at("at_fault"), true);
    out.announce(own_prefix);
    EXPECT_EQ(member().at("at_fault"), false);
    EXPECT_EQ(condition(), "fixed");
}

TEST_F(ConditionOf, AWithdrawalToOnePeerIsNoFixWhileAnothersSessionIsDown) {
    Talker& second = capture.open(middle, second_target);
    out.announce(own_prefix, state);
    second.announce(own_prefix, state);
    shut(second);
    out.withdraw(own_prefix);
    EXPECT_EQ(condition(), "session-down");
}

TEST_F(ConditionOf, AWithdrawalIsNoFixUntilTheTapHasSeenTheWholeTable) {
    out.announce(own_prefix, state);
    out.send_unseen(out.announcement(prefix, state).wire());
    out.withdraw(own_prefix);
    pass(10s);
    EXPECT_EQ(condition(), "unconfirmed");
    out.send(message(5, unhex("0001 01 01")) + message(5, unhex("0001 02 01")));
    pass(1s);
    EXPECT_EQ(condition(), "fixed");
}

TEST_F(ConditionOf, AFaultThatReturnsUnderAnExceptionIsExceptedUntilItIsMended) {
    out.announce(own_prefix, state);
    out.withdraw(own_prefix);
    out.announce(own_prefix, state);
    reload("[[exception]]\nsender = 64497\nreason = 'r'");
    EXPECT_EQ(condition(), "excepted");
    out.withdraw(own_prefix);
    reload("");
    EXPECT_EQ(condition(), "fixed");
}

TEST_F(ConditionOf, AFixIsUndoneByALeakThatAnExceptionHides) {
    out.announce(own_prefix, state);
    out.withdraw(own_prefix);
    reload("[[exception]]\nsender = 64497\nreason = 'r'");
    out.announce(own_prefix, state);
    reload("[[exception]]\nsender = 64497\nreason = 'counted again'");
    EXPECT_EQ(condition(), "excepted");
}

TEST_F(ConditionOf, ALaterFixDoesNotSettleARouterThatIsDown) {
    Talker& second = capture.open(second_router, target);
    second.announce(own_prefix, state);
    shut(second);
    pass(10s);
    out.announce(own_prefix, state);
    out.withdraw(own_prefix);
    EXPECT_EQ(condition(), "session-down");
}

TEST_F(ConditionOf, ASessionThatComesBackAndSendsNoUpdateIsNoFix) {
    out.announce(own_prefix, state);
    shut(out);
    capture.now += 1s;
    Talker& again = capture.open(middle, target);
    for (int round = 0; round < 5; ++round) {
        again.send(keepalive());
        again.peer->send(keepalive());
        pass(20s);
    }
    EXPECT_EQ(condition(), "unconfirmed");
}

TEST_F(ConditionOf, ChurnBesideAGrowingLeakIsNoPartialFix) {
    Talker& second = capture.open(middle, second_target);
    announce_range(out, 0, 2, state);
    announce_range(second, 0, 2, state);
    shut(second);
    announce_range(out, 2, 100, state);
    announce_range(out, 0, 1);
    EXPECT_EQ(condition(), "not-fixed");
    out.announce(prefix, own_bandwidth);
    out.withdraw(prefix);
    EXPECT_EQ(condition(), "not-fixed");
}

TEST_F(ConditionOf, AnOldStoresReturnsAreCountedAsLeftOut) {
    out.announce(own_prefix, state);
    events::Status now = status();
    now.incidents.at(0).flaps = 2;
    report::Json body;
    report::add_timeline(body, report::members_of(now.incidents, now).front(), now, {});
    EXPECT_EQ(body.at("timeline_left_out"), 4);
}

class RelayedFor : public MemberScene {
public:
    RelayedFor() { reload("[[member]]\nasn = 64500\naddresses = ['192.0.2.9']\nroute_server = true"); }

    report::Json relay() {
        pass(10s);
        report::Json fault = member().at("faults").back();
        EXPECT_EQ(fault.at("kind"), "relayed");
        return fault;
    }

    const Router server{"192.0.2.9", 64500};
    Talker& onward = capture.open(server, target);
};

TEST_F(RelayedFor, AMemberThatSentThatTypeIsAConsequenceAndItsEndIsNoFix) {
    Talker& to_server = capture.open(middle, server);
    to_server.announce(own_prefix, state);
    onward.announce(own_prefix, state, {middle.asn});
    EXPECT_EQ(relay().at("consequence"), true);
    shut(to_server);
    onward.withdraw(own_prefix);
    EXPECT_EQ(condition(), "session-down");
}

TEST_F(RelayedFor, AMemberThatIsOnlyPresumedIsNoConsequenceOfItsOtherFault) {
    out.announce(prefix, own_bandwidth);
    onward.announce(own_prefix, state, {middle.asn});
    const report::Json fault = relay();
    EXPECT_EQ(fault.at("consequence"), false);
    EXPECT_EQ(fault.at("responsible_certain"), false);
}

}  // namespace
}  // namespace ectap::test
