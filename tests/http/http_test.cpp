// The parts of the HTTP side that need no socket.
#include "http/health.hpp"
#include "http/metrics.hpp"
#include "http/routes.hpp"
#include "support/incidents.hpp"

namespace ectap::http {
namespace {

using namespace ectap::test;
class SnapshotTest : public testing::Test {
protected:
    [[nodiscard]] int status_of(const Question& question) const {
        return route(question, snapshot, 0).status;
    }
    [[nodiscard]] std::vector<std::string> problems(Duration age = {}) const {
        return health_problems(snapshot, snapshot.reported + age);
    }

    const Time now{1000h};
    std::shared_ptr<analysis::Status> status = std::make_shared<analysis::Status>(analysis::Status{
        .live = true, .started = now - 1h, .now = now, .last_message = now, .workers = {{.last_poll = now}}});
    Snapshot snapshot{.status = status, .reported = std::chrono::steady_clock::now()};
};

TEST_F(SnapshotTest, HealthFailsOnAStall) {
    EXPECT_THAT(problems(4s), IsEmpty());
    EXPECT_THAT(problems(6s), ElementsAre("the control thread has not reported for 6 s"));
    status->workers.push_back({.last_poll = now - 7s});
    EXPECT_THAT(problems(), ElementsAre("worker 1 has not polled for 7 s"));
    EXPECT_EQ(status_of({"GET", "/healthz"}), 503);
}

TEST_F(SnapshotTest, HealthFailsOnSilence) {
    status->last_message = now - 299s;
    EXPECT_THAT(problems(), IsEmpty());
    status->last_message.reset();
    EXPECT_THAT(problems(), ElementsAre("no BGP message has been seen for 3600 s"));
    EXPECT_THAT(stalls(snapshot, snapshot.reported), IsEmpty()) << "a restart would not help";
    snapshot.http.max_silence = 0s;
    EXPECT_THAT(problems(), IsEmpty());
}

TEST_F(SnapshotTest, NothingIsServedBeforeTheFirstStatus) {
    snapshot.status.reset();
    for (const char* path : {"/healthz", "/metrics", "/api/v1/status"}) {
        EXPECT_EQ(status_of({"GET", path}), 503) << path;
    }
}

TEST_F(SnapshotTest, WithoutATokenOnlyNamesThatCannotBeReboundAreServed) {
    for (const char* host : {"localhost:9179", "LOCALHOST", "127.0.0.1:80", "[::1]:9179", ""}) {
        EXPECT_EQ(status_of({"GET", "/metrics", {}, host}), 200) << host;
    }
    for (const char* host : {"example.org", "localhost.example.org", "127.0.0.1.example.org:9179", "[::1"}) {
        EXPECT_EQ(status_of({"GET", "/metrics", {}, host}), 403) << host;
    }
    snapshot.http.allow_unauthenticated = true;
    EXPECT_EQ(status_of({"GET", "/metrics", {}, "example.org"}), 200);
}

TEST_F(SnapshotTest, ATokenGuardsEverythingButTheEmptyPage) {
    snapshot.http = {.token = "abc", .allow_unauthenticated = true};
    status->incidents = {open_incident(1)};
    for (const char* path :
         {"/metrics", "/healthz", "/api/v1/status", "/api/v1/sessions", "/api/v1/incidents",
          "/api/v1/incidents/000000000001", "/api/v1/incidents/000000000001/evidence"}) {
        for (const char* wrong :
             {"", "abc", "Bearer ", "Bearer ab", "Bearer abcabc", "Bearer abd", "Basic abc"}) {
            EXPECT_EQ(status_of({"GET", path, {}, "", wrong}), 401) << path << ' ' << wrong;
        }
        EXPECT_EQ(status_of({"GET", path, {}, "tap.example.org", "bearer abc"}), 200) << path;
    }
    EXPECT_EQ(status_of({"GET", "/"}), 200);
}

TEST_F(SnapshotTest, OtherMethodsAndPathsAreRefused) {
    EXPECT_EQ(status_of({"DELETE", "/api/v1/incidents"}), 405);
    for (const char* path : {"/api", "/api/v1/incidents/", "/api/v1/incidents/evidence",
                             "/api/v1/incidents/000000000001/evidence"}) {
        EXPECT_EQ(status_of({"GET", path}), 404) << path;
    }
}

TEST_F(SnapshotTest, MetricsKeepLabelsBoundedAndDropsApart) {
    status->types = {
        {{.code = 0x4004}, "a \"b\" \\\n", 5}, {{.code = 0x7777}, "", 2}, {{.code = 0x7778}, "", 1}};
    status->ports = {
        {.name = "tap0", .link_up = true, .missed = 1, .errors = 2, .no_buffer = 3, .kernel_drops = 4}};
    status->totals[Count::bytes] = UINT64_MAX;
    status->incidents = {open_incident(1), open_incident(2), resolved(open_incident(3))};
    const std::string text = render_metrics(snapshot, 0);
    for (const std::string line : {
             R"(ectap_communities_by_type_total{attribute="16",code="0x4004",name="a \"b\" \\\\x0a"} 5)",
             R"(ectap_communities_by_type_total{name="other"} 3)",
             R"(ectap_port_link_up{port="tap0"} 1)",
             R"(ectap_port_dropped_packets_total{port="tap0",reason="missed"} 1)",
             R"(ectap_port_dropped_packets_total{port="tap0",reason="errors"} 2)",
             R"(ectap_port_dropped_packets_total{port="tap0",reason="no_buffer"} 3)",
             R"(ectap_port_dropped_packets_total{port="tap0",reason="kernel_drops"} 4)",
             R"(ectap_incidents_open{kind="leak",severity="error"} 2)",
             "ectap_bytes_total 18446744073709551615",
             "ectap_last_message_timestamp_seconds 3600000",
         }) {
        EXPECT_THAT(text, HasSubstr('\n' + line + '\n'));
    }
    EXPECT_THAT(text, Not(HasSubstr("0x7777")));
}

}  // namespace
}  // namespace ectap::http
