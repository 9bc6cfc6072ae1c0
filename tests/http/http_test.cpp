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
    std::shared_ptr<events::Status> status = std::make_shared<events::Status>(events::Status{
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
    for (const char* path : {"/metrics", "/healthz", "/api/v1/status", "/api/v1/sessions",
                             "/api/v1/incidents", "/api/v1/members", "/api/v1/members/64501",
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

class WriteTest : public SnapshotTest, public Actions, public events::RouteReader {
public:
    WriteTest() {
        snapshot.actions = this;
        snapshot.routes = this;
        status->incidents = {open_incident(1)};
    }

    void acknowledge(const events::Acknowledgement& /*made*/) override { ++writes; }
    bool remove(const events::Acknowledgement::Subject& /*subject*/) override { return ++writes != 0; }
    bool close_incident(const std::string& /*id*/) override { return ++writes != 0; }
    /// Each route takes a step of its own.
    std::optional<std::uint32_t> scan(const events::RouteFilter& filter, std::uint32_t from,
                                      std::vector<events::RouteMatch>& matches) override {
        if (from > confirmed.size()) {
            return std::nullopt;
        }
        if (filter.confirmed == confirmed[from - 1]) {
            matches.push_back({.entry = from});
        }
        return from + 1;
    }
    std::optional<std::uint32_t> tally(const events::RouteFilter& /*filter*/, std::uint32_t /*from*/,
                                       events::RouteTally& /*counts*/) override {
        return std::nullopt;
    }
    std::size_t describe(const events::RouteFilter& /*filter*/, std::span<const events::RouteMatch> matches,
                         std::vector<events::FoundRoute>& /*routes*/) override {
        return matches.size();
    }

    /// The status for a request of the page itself, after `change`.
    int status_after(const std::function<void(Question&)>& change) {
        Question question{.method = "POST",
                          .path = "/api/v1/members/64501/acknowledgement",
                          .host = "127.0.0.1:9179",
                          .origin = "http://127.0.0.1:9179",
                          .fetch_site = "same-origin",
                          .content_type = "application/json",
                          .body = R"({"comment": "ticket 7", "seconds": 60})",
                          .from_loopback = true};
        if (closing) {
            question.path = "/api/v1/incidents/" + status->incidents.front().id + "/close";
            question.body = "{}";
        }
        change(question);
        return status_of(question);
    }

    int writes = 0;
    bool closing = false;
    std::vector<bool> confirmed{false};  ///< Of each of the incident's routes.
};

TEST_F(WriteTest, AnotherSitesPageNeverMakesOne) {
    const std::vector<std::function<void(Question&)>> changes{
        [](Question& it) { it.origin = "http://example.org"; },
        [](Question& it) { it.origin = "http://127.0.0.1:8080"; },
        [](Question& it) { it.origin = "null"; },
        [](Question& it) { it.fetch_site = "same-site"; },
        [](Question& it) { it.content_type = "text/plain; application/json"; },
        [](Question& it) { it.origin = "http://" + (it.host = "rebound.example:9179"); },
        [](Question& it) { it.origin = "http://" + (it.host = "192.0.2.1:9179"); },
        [](Question& it) { it.from_loopback = false; },
        [](Question& it) { it.method = "OPTIONS"; },
        [](Question& it) { it.method = "GET"; },
    };
    for (const bool open : {false, true}) {
        snapshot.http.allow_unauthenticated = open;
        for (const auto& change : changes) {
            for (const bool close : {true, false}) {
                closing = close;
                EXPECT_THAT(status_after(change), testing::AnyOf(403, 405));
            }
        }
    }
    EXPECT_EQ(writes, 0);
    EXPECT_EQ(status_after([](Question&) {}), 200);
    EXPECT_EQ(status_after([](Question& it) { it.origin = it.fetch_site = ""; }), 200) << "as curl asks";
    EXPECT_EQ(writes, 2);
}

TEST_F(WriteTest, AnIncidentIsClosedOnlyIfItHasRoutesAndNoneIsConfirmed) {
    closing = true;
    for (const std::vector<bool>& routes : {std::vector<bool>{}, {true}, {false, false, true}}) {
        confirmed = routes;
        EXPECT_EQ(status_after([](Question&) {}), 409);
    }
    confirmed = {false, false};
    EXPECT_EQ(status_after([](Question& it) { it.method = "DELETE"; }), 405);
    EXPECT_EQ(status_after([](Question& it) { it.body = R"({"force": true})"; }), 400);
    snapshot.http.token = "abc";
    EXPECT_EQ(status_after([](Question&) {}), 401);
    EXPECT_EQ(writes, 0);
    EXPECT_EQ(status_after([](Question& it) { it.authorization = "Bearer abc"; }), 200);
    EXPECT_EQ(writes, 1);
}

TEST_F(WriteTest, WithATokenOnlyTheTokenCounts) {
    snapshot.http.token = "abc";
    EXPECT_EQ(status_after([](Question&) {}), 401);
    EXPECT_EQ(status_after([](Question& it) {
                  it.authorization = "Bearer abc";
                  it.from_loopback = false;
              }),
              200);
    EXPECT_EQ(writes, 1);
}

TEST_F(WriteTest, ABadBodyChangesNothing) {
    for (const char* body :
         {"", "[]", R"({"seconds": 60})", R"({"comment": " ", "seconds": 60})", R"({"comment": "a"})",
          R"({"comment": "a", "seconds": 0})", R"({"comment": "a", "seconds": -1})",
          R"({"comment": "a", "seconds": 18446744073709551615})",
          R"({"comment": "a", "until": "2020-01-01"})", R"({"comment": "a", "until": "9999-12-31"})",
          R"({"comment": "a", "until": 5})", R"({"comment": "a", "seconds": 60, "who": "me"})"}) {
        EXPECT_EQ(status_after([body](Question& it) { it.body = body; }), 400) << body;
    }
    EXPECT_EQ(writes, 0);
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
             "ectap_members_at_fault 1",
             "ectap_bytes_total 18446744073709551615",
             "ectap_last_message_timestamp_seconds 3600000",
         }) {
        EXPECT_THAT(text, HasSubstr('\n' + line + '\n'));
    }
    EXPECT_THAT(text, Not(HasSubstr("0x7777")));
}

}  // namespace
}  // namespace ectap::http
