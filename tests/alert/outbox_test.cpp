#include "alert/outbox.hpp"

#include "support/incidents.hpp"

namespace ectap::alert {
namespace {

using namespace ectap::test;
using policy::Severity;

class OutboxTest : public testing::Test {
protected:
    void configure() { outbox.configure({settings, "file-1", "key"}); }

    /// Delivers what is due, and lists it as in "opened 1".
    std::vector<std::string> deliver_at(Duration elapsed) {
        const std::array<std::string, 3> names{"opened", "repeat", "resolved"};
        std::vector<std::string> told;
        const Time now{elapsed};
        for (auto due = outbox.due(now, 1); !due.empty(); due = outbox.due(now, 1)) {
            EXPECT_EQ(due[0].incident->resolved.has_value(), due[0].type == Notice::Type::resolved);
            told.push_back(names.at(static_cast<std::size_t>(due[0].type)) + ' ' +
                           std::to_string(std::stoul(due[0].incident->id)));
            outbox.delivered(due[0], now);
        }
        return told;
    }

    policy::AlertSettings settings;
    std::map<std::string, std::optional<Time>> marks;
    Outbox outbox{{settings, "file-1", "key"}, [this](const store::AlertMark& mark) {
                      marks[mark.incident] = mark.sent;
                      if (mark.settled) {
                          marks.erase(mark.incident);
                      }
                  }};
};

TEST_F(OutboxTest, TellsOfAnIncidentOnceHoweverItsCountsMove) {
    analysis::Incident incident = open_incident(1);
    outbox.update(shared(incident));
    EXPECT_THAT(deliver_at(0s), ElementsAre("opened 1"));
    incident.routes = 900'000;
    outbox.update(shared(incident));
    EXPECT_THAT(deliver_at(1s), IsEmpty());
    outbox.update(shared(resolved(incident)));
    EXPECT_THAT(deliver_at(2s), ElementsAre("resolved 1"));
    EXPECT_THAT(deliver_at(1000h), IsEmpty());
    EXPECT_THAT(marks, IsEmpty());
}

TEST_F(OutboxTest, RepeatsFromTheLastDeliveryAndNeverCatchesUp) {
    outbox.update(shared(open_incident(1)));
    deliver_at(1h);
    EXPECT_THAT(deliver_at(25h - 1s), IsEmpty());
    EXPECT_THAT(deliver_at(25h), ElementsAre("repeat 1"));
    EXPECT_THAT(deliver_at(500h), ElementsAre("repeat 1"));
    settings.repeat = 0s;
    configure();
    EXPECT_THAT(deliver_at(5000h), IsEmpty());
}

TEST_F(OutboxTest, KeepsAlertmanagerFreshWhateverTheRepeatInterval) {
    settings = {.type = policy::AlertSettings::Type::alertmanager, .repeat = 0s};
    configure();
    outbox.update(shared(open_incident(1)));
    deliver_at(0s);
    EXPECT_THAT(deliver_at(1min), ElementsAre("repeat 1"));
}

TEST_F(OutboxTest, FollowsTheThresholdAsItChanges) {
    outbox.update(shared(open_incident(1, Severity::info)));
    outbox.update(shared(open_incident(2, Severity::warning)));
    outbox.update(shared(resolved(open_incident(3, Severity::info))));
    EXPECT_THAT(deliver_at(0s), ElementsAre("opened 2"));
    settings.min_severity = Severity::info;
    configure();
    EXPECT_THAT(deliver_at(1s), ElementsAre("opened 1"));
    settings.min_severity = Severity::error;
    configure();
    EXPECT_THAT(deliver_at(100h), IsEmpty());
    outbox.update(shared(resolved(open_incident(2, Severity::warning))));
    EXPECT_THAT(deliver_at(101h), ElementsAre("resolved 2")) << "whoever heard of it hears that it is over";
}

TEST_F(OutboxTest, AnIncidentThatEndsDuringAnOutageIsStillTold) {
    outbox.update(shared(open_incident(1)));
    outbox.update(shared(open_incident(2)));
    outbox.update(shared(resolved(open_incident(1))));
    EXPECT_EQ(outbox.pending(), 2);
    EXPECT_THAT(marks, ElementsAre(testing::Pair(incident_id(1), std::nullopt)));
    EXPECT_THAT(deliver_at(1s), ElementsAre("opened 1", "resolved 1", "opened 2"));
    EXPECT_THAT(marks, ElementsAre(testing::Pair(incident_id(2), Time{1s})));
}

TEST_F(OutboxTest, ResolvedNoticesCanBeLeftOut) {
    settings.send_resolved = false;
    configure();
    outbox.update(shared(resolved(open_incident(1))));
    EXPECT_THAT(deliver_at(0s), ElementsAre("opened 1"));
    EXPECT_THAT(marks, IsEmpty());
}

TEST_F(OutboxTest, ResolutionWhileTheOpeningIsUnderWayIsNotLost) {
    outbox.update(shared(open_incident(1)));
    const auto under_way = outbox.due(Time{}, 1);
    outbox.update(shared(resolved(open_incident(1))));
    outbox.delivered(under_way.at(0), Time{});
    EXPECT_THAT(deliver_at(0s), ElementsAre("resolved 1"));
}

TEST_F(OutboxTest, ARestoredIncidentKeepsItsRepeatTime) {
    outbox.update(shared(open_incident(1)), Time{1h});
    EXPECT_THAT(deliver_at(24h), IsEmpty());
    EXPECT_THAT(deliver_at(25h), ElementsAre("repeat 1"));
}

TEST_F(OutboxTest, ARefusedNoticeLetsTheOthersPass) {
    outbox.update(shared(open_incident(1)));
    outbox.update(shared(open_incident(2)));
    outbox.postpone(outbox.due(Time{}, 1).at(0));
    EXPECT_THAT(deliver_at(0s), ElementsAre("opened 2", "opened 1"));
}

TEST_F(OutboxTest, FlappingFillsALimitThatSparesOpenIncidents) {
    analysis::Incident over = resolved(open_incident(0));
    for (std::size_t serial = 1; serial <= Outbox::max_resolved + 3; ++serial) {
        over.id = incident_id(serial);
        outbox.update(shared(over));
    }
    outbox.update(shared(open_incident(0)));
    EXPECT_EQ(outbox.dropped(), 3);
    EXPECT_EQ(deliver_at(0s).back(), "opened 0");
    outbox.update(shared(over));
    EXPECT_EQ(outbox.pending(), 1) << "there is room again";
}

}  // namespace
}  // namespace ectap::alert
