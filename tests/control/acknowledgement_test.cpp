#include "control/analyzer.hpp"
#include "scene.hpp"
#include "support/incidents.hpp"
#include "support/records.hpp"

namespace ectap::control {
namespace {

using namespace ectap::events;
using namespace ectap::test;

class Acknowledged : public OpenScene, public Sink {
public:
    void on_incident(const Incident& incident, IncidentChange /*change*/) override {
        latest[incident.id] = incident;
    }
    void on_acknowledgement(const Acknowledgement& change) override {
        changes.emplace_back(change.ended ? name(change.ended->why) : "made");
        detail = change.ended ? change.ended->detail : "";
    }

    /// Analyses what the capture has gained.
    void catch_up() {
        const std::vector<UpdateRecord> records = update_records(capture.frames);
        for (; analysed < records.size(); ++analysed) {
            analyzer.consume(records[analysed].record, view(records[analysed].message), true);
        }
        analyzer.announce_counts(capture.now);
    }
    void acknowledge(std::string incident = {}) {
        catch_up();
        analyzer.acknowledge({{member, std::move(incident)}, "ticket 7", capture.now, capture.now + 1h});
    }
    /// The middle router's open incidents that may alert.
    std::size_t alerting() {
        catch_up();
        return static_cast<std::size_t>(std::ranges::count_if(latest, [this](const auto& entry) {
            return entry.second.member() == member && !entry.second.resolved && !entry.second.acknowledgement;
        }));
    }

    const MemberKey member{Asn{middle.asn}};
    const char* own_bandwidth = "4004fbf1 4e6e6b28";
    Analyzer analyzer{policy::Policy::defaults(), {this}};
    std::size_t analysed = 0;
    std::map<std::string, Incident> latest;
    std::vector<std::string> changes;
    std::string detail;
};

TEST_F(Acknowledged, UntilItsTime) {
    out.announce(own_prefix, state);
    acknowledge();
    capture.now += 1h - 1s;
    EXPECT_EQ(alerting(), 0U);
    capture.now += 1s;
    EXPECT_EQ(alerting(), 1U);
    EXPECT_THAT(changes, ElementsAre("made", "expired"));
}

TEST_F(Acknowledged, UntilItsRoutesMoreThanDouble) {
    out.announce("10.0.1.0/24", state);
    acknowledge();
    out.announce("10.0.2.0/24", state);
    EXPECT_EQ(alerting(), 0U);
    out.announce("10.0.3.0/24", state);
    EXPECT_EQ(alerting(), 1U);
    EXPECT_THAT(detail, HasSubstr("more than doubled, from 1 to 3"));
    EXPECT_THAT(changes, ElementsAre("made", "worse"));
}

TEST_F(Acknowledged, UntilACrossingIsProvenALeak) {
    out.announce(prefix, state, {middle.asn, origin.asn});
    acknowledge();
    in.announce(prefix, state);
    EXPECT_EQ(alerting(), 1U);
    EXPECT_THAT(detail, HasSubstr("(leak) is of severity error"));
    EXPECT_THAT(changes, ElementsAre("made", "worse"));
}

TEST_F(Acknowledged, ALeakerStaysSoThroughALesserIncident) {
    out.announce(prefix, bandwidth_of_origin, {middle.asn, origin.asn});
    acknowledge();
    out.announce(own_prefix, state);
    EXPECT_EQ(alerting(), 0U);
    EXPECT_EQ(latest.size(), 2U);
}

TEST_F(Acknowledged, OneIncidentCoversNoOther) {
    out.announce(own_prefix, state);
    out.announce("10.0.1.0/24", own_bandwidth);
    catch_up();
    acknowledge(latest.begin()->first);
    EXPECT_EQ(alerting(), 1U);
    EXPECT_FALSE(analyzer.remove_acknowledgement({member}, capture.now));
    EXPECT_TRUE(analyzer.remove_acknowledgement({member, latest.begin()->first}, capture.now));
    EXPECT_EQ(alerting(), 2U);
}

TEST_F(Acknowledged, UntilItResolvesSoThatAReturnAlerts) {
    out.announce(own_prefix, state);
    acknowledge();
    acknowledge(latest.begin()->first);
    out.withdraw(own_prefix);
    out.announce(own_prefix, state);
    EXPECT_EQ(alerting(), 1U);
    EXPECT_THAT(changes, ElementsAre("made", "made", "resolved", "resolved"));
}

TEST_F(Acknowledged, AMemberStaysSoWhileOneOfItsFaultsIsOpen) {
    out.announce(own_prefix, state);
    out.announce("10.0.1.0/24", own_bandwidth);
    acknowledge();
    out.withdraw(own_prefix);
    EXPECT_EQ(alerting(), 0U);
    EXPECT_THAT(changes, ElementsAre("made"));
}

TEST_F(Acknowledged, NotOnceOneOfItsFaultsHasResolvedAndReturned) {
    out.announce(own_prefix, state);
    out.announce("10.0.1.0/24", own_bandwidth);
    acknowledge();
    capture.now += 1s;
    out.withdraw(own_prefix);
    out.announce(own_prefix, state);
    EXPECT_EQ(alerting(), 2U);
}

TEST_F(Acknowledged, ThroughTheReturnsOfAnIncidentThatIsFlapping) {
    for (int round = 0; round < 6; ++round) {
        out.withdraw(own_prefix);
        out.announce(own_prefix, state);
        round == 3 ? acknowledge() : void();
    }
    EXPECT_EQ(alerting(), 0U);
    EXPECT_THAT(changes, ElementsAre("made"));
}

TEST_F(Acknowledged, NotInAdvance) {
    EXPECT_EQ(error_of([this] { acknowledge(); }), "there is no open incident to acknowledge");
}

}  // namespace
}  // namespace ectap::control
