#include "service/agenda.hpp"

#include "fixtures.hpp"

namespace ectap::output {
namespace {

using policy::Severity;

class AgendaTest : public testing::Test {
protected:
    void configure() { agenda.configure({settings, "file-1", "key"}); }

    /// Delivers what is due, and lists it as in "opened 1".
    std::vector<std::string> deliver_at(Duration elapsed) {
        const std::array<std::string, 3> names{"opened", "repeat", "resolved"};
        std::vector<std::string> told;
        const Time now{elapsed};
        for (auto due = agenda.due(now, 1); !due.empty(); due = agenda.due(now, 1)) {
            EXPECT_EQ(due[0].incident->resolved.has_value(), due[0].type == Notice::Type::resolved);
            told.push_back(names.at(static_cast<std::size_t>(due[0].type)) + ' ' +
                           std::to_string(std::stoul(due[0].incident->id)));
            agenda.delivered(due[0], now);
        }
        return told;
    }

    policy::AlertSettings settings;
    std::map<std::string, std::optional<Time>> marks;
    Agenda agenda{{settings, "file-1", "key"}, [this](const AlertMark& mark) {
                      marks[mark.incident] = mark.sent;
                      if (mark.settled) {
                          marks.erase(mark.incident);
                      }
                  }};
};

TEST_F(AgendaTest, TellsOfAnIncidentOnceHoweverItsCountsMove) {
    verdict::Incident incident = open_incident(1);
    agenda.update(shared(incident));
    EXPECT_THAT(deliver_at(0s), ElementsAre("opened 1"));
    incident.routes = 900'000;
    agenda.update(shared(incident));
    EXPECT_THAT(deliver_at(1s), IsEmpty());
    agenda.update(shared(resolved(incident)));
    EXPECT_THAT(deliver_at(2s), ElementsAre("resolved 1"));
    EXPECT_THAT(deliver_at(1000h), IsEmpty());
    EXPECT_THAT(marks, IsEmpty());
}

TEST_F(AgendaTest, RepeatsFromTheLastDeliveryAndNeverCatchesUp) {
    agenda.update(shared(open_incident(1)));
    deliver_at(1h);
    EXPECT_THAT(deliver_at(25h - 1s), IsEmpty());
    EXPECT_THAT(deliver_at(25h), ElementsAre("repeat 1"));
    EXPECT_THAT(deliver_at(500h), ElementsAre("repeat 1"));
    settings.repeat = 0s;
    configure();
    EXPECT_THAT(deliver_at(5000h), IsEmpty());
}

TEST_F(AgendaTest, KeepsAlertmanagerFreshWhateverTheRepeatInterval) {
    settings = {.type = policy::AlertSettings::Type::alertmanager, .repeat = 0s};
    configure();
    agenda.update(shared(open_incident(1)));
    deliver_at(0s);
    EXPECT_THAT(deliver_at(1min), ElementsAre("repeat 1"));
}

TEST_F(AgendaTest, FollowsTheThresholdAsItChanges) {
    agenda.update(shared(open_incident(1, Severity::info)));
    agenda.update(shared(open_incident(2, Severity::warning)));
    agenda.update(shared(resolved(open_incident(3, Severity::info))));
    EXPECT_THAT(deliver_at(0s), ElementsAre("opened 2"));
    settings.min_severity = Severity::info;
    configure();
    EXPECT_THAT(deliver_at(1s), ElementsAre("opened 1"));
    settings.min_severity = Severity::error;
    configure();
    EXPECT_THAT(deliver_at(100h), IsEmpty());
    agenda.update(shared(resolved(open_incident(2, Severity::warning))));
    EXPECT_THAT(deliver_at(101h), ElementsAre("resolved 2")) << "whoever heard of it hears that it is over";
}

TEST_F(AgendaTest, AnIncidentThatEndsDuringAnOutageIsStillTold) {
    agenda.update(shared(open_incident(1)));
    agenda.update(shared(open_incident(2)));
    agenda.update(shared(resolved(open_incident(1))));
    EXPECT_EQ(agenda.pending(), 2);
    EXPECT_THAT(marks, ElementsAre(testing::Pair(incident_id(1), std::nullopt)));
    EXPECT_THAT(deliver_at(1s), ElementsAre("opened 1", "resolved 1", "opened 2"));
    EXPECT_THAT(marks, ElementsAre(testing::Pair(incident_id(2), Time{1s})));
}

TEST_F(AgendaTest, ResolvedNoticesCanBeLeftOut) {
    settings.send_resolved = false;
    configure();
    agenda.update(shared(resolved(open_incident(1))));
    EXPECT_THAT(deliver_at(0s), ElementsAre("opened 1"));
    EXPECT_THAT(marks, IsEmpty());
}

TEST_F(AgendaTest, ResolutionWhileTheOpeningIsUnderWayIsNotLost) {
    agenda.update(shared(open_incident(1)));
    const auto under_way = agenda.due(Time{}, 1);
    agenda.update(shared(resolved(open_incident(1))));
    agenda.delivered(under_way.at(0), Time{});
    EXPECT_THAT(deliver_at(0s), ElementsAre("resolved 1"));
}

TEST_F(AgendaTest, ARestoredIncidentKeepsItsRepeatTime) {
    agenda.update(shared(open_incident(1)), Time{1h});
    EXPECT_THAT(deliver_at(24h), IsEmpty());
    EXPECT_THAT(deliver_at(25h), ElementsAre("repeat 1"));
}

TEST_F(AgendaTest, ARefusedNoticeLetsTheOthersPass) {
    agenda.update(shared(open_incident(1)));
    agenda.update(shared(open_incident(2)));
    agenda.postpone(agenda.due(Time{}, 1).at(0));
    EXPECT_THAT(deliver_at(0s), ElementsAre("opened 2", "opened 1"));
}

TEST_F(AgendaTest, FlappingFillsALimitThatSparesOpenIncidents) {
    verdict::Incident over = resolved(open_incident(0));
    for (std::size_t serial = 1; serial <= Agenda::max_resolved + 3; ++serial) {
        over.id = incident_id(serial);
        agenda.update(shared(over));
    }
    agenda.update(shared(open_incident(0)));
    EXPECT_EQ(agenda.dropped(), 3);
    EXPECT_EQ(deliver_at(0s).back(), "opened 0");
    agenda.update(shared(over));
    EXPECT_EQ(agenda.pending(), 1) << "there is room again";
}

}  // namespace
}  // namespace ectap::output
