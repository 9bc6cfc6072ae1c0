// An event that is in a member's timeline stays in it.
#include <rapidcheck/gtest.h>

#include "control/member_scene.hpp"

namespace ectap::test {
namespace {

class TimelineOf : public MemberScene {
public:
    /// Oldest first.
    std::vector<report::Json> entries() {
        const report::Json timeline = member().at("timeline");
        return {timeline.rbegin(), timeline.rend()};
    }
    std::vector<std::string> names() {
        std::vector<std::string> all;
        for (const report::Json& entry : entries()) {
            all.push_back(entry.at("event"));
        }
        return all;
    }
};

TEST_F(TimelineOf, ALeakThatReturnsHasEachStepAlsoAfterARestart) {
    out.announce(own_prefix, state);
    flap(1);
    EXPECT_THAT(names(), ElementsAre("opened", "resolved", "returned"));
    flap(2);
    out.withdraw(own_prefix);
    const std::vector<report::Json> before = entries();
    restart();
    EXPECT_EQ(entries(), before);
    out.announce(own_prefix, state);
    EXPECT_THAT(names(), ElementsAre("opened", "resolved", "returned", "resolved", "returned", "resolved",
                                     "returned", "quiet", "returned"));
}

TEST_F(TimelineOf, AMemberKeepsAnAcknowledgementThatHasEndedWithoutAStore) {
    out.announce(own_prefix, state);
    analyzer().acknowledge({{{Asn{middle.asn}}}, "ticket 7", capture.now + 1ns, capture.now + 1h});
    out.withdraw(own_prefix);
    EXPECT_THAT(names(), ElementsAre("opened", "acknowledged", "resolved", "acknowledgement-ended"));
}

TEST_F(TimelineOf, AnIncidentKeepsTheCommunitiesThatWentWithItsLastFix) {
    out.announce(own_prefix, state);
    out.announce(own_prefix);
    events::Incident fixed = status().incidents.at(0);
    fixed.lost = {capture.now, "rt:0:1 went too"};
    analyzer().note_loss(fixed);
    out.announce(own_prefix, state);
    EXPECT_THAT(names(), ElementsAre("opened", "resolved", "communities-lost", "returned"));
}

TEST_F(TimelineOf, EndlessFlapsCountWhatIsLeftOut) {
    constexpr unsigned flaps = 60;
    out.announce(own_prefix, state);
    flap(flaps);
    EXPECT_EQ(names().front(), "opened");
    EXPECT_EQ(names().size(), 1 + events::Incident::most_transitions);
    EXPECT_EQ(member().at("timeline_left_out"), 2 * flaps - events::Incident::most_transitions);
}

RC_GTEST_FIXTURE_PROP(TimelineOf, AnyStoryOnlyGrows, ()) {
    const auto below = [](unsigned end) {
        return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(0U, end));
    };
    Talker* talker = &out;
    talker->announce(numbered(0), state);
    std::vector<report::Json> before;
    for (unsigned steps = below(16); steps > 0; --steps) {
        capture.now += 1s;
        if (const unsigned choice = below(8); choice < 4) {
            talker->announce(numbered(0), std::array{"", "", state, own_bandwidth}.at(choice));
        } else if (choice == 4) {
            shut(*talker);
            talker = &capture.open(middle, target);
        } else if (choice < 7) {
            reload(choice == 5 ? "[[exception]]\ntype = 0x4300\nreason = 'r'" : "");
        } else if (member().at("state") == "open") {
            analyzer().acknowledge({{{Asn{middle.asn}}}, "ticket", capture.now, capture.now + 3s});
        }
        const std::vector<report::Json> after = entries();
        RC_ASSERT(after.size() >= before.size() && std::equal(before.begin(), before.end(), after.begin()));
        before = after;
    }
}

}  // namespace
}  // namespace ectap::test
