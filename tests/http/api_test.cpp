#include "http/api/api.hpp"

#include <nlohmann/json.hpp>
#include <set>

#include "base/error.hpp"
#include "http/api/search_words.hpp"
#include "report/events.hpp"
#include "report/json.hpp"

namespace ectap::http {
namespace {

using report::incident_of;
using report::Json;
using report::observed_leak;
using report::sent_at;
using testing::HasSubstr;

events::Status four_incidents() {
    events::Finding crossing = observed_leak("alpha");
    crossing.kind = policy::Kind::crossing;
    crossing.evidence = events::Evidence::none;
    crossing.severity = policy::Severity::warning;

    events::Status status;
    status.incidents = {incident_of(crossing, "a", 900), incident_of(observed_leak("Bravo Net"), "b", 1),
                        incident_of(observed_leak(""), "c", 50),
                        incident_of(observed_leak("Delta Net"), "d", 0)};
    status.incidents[3].resolved = sent_at;
    return status;
}

std::string ids(const Query& query) {
    const Json body = Json::parse(api_incidents(four_incidents(), nullptr, query).body);
    std::string letters;
    for (const Json& incident : body.at("incidents")) {
        letters += incident["id"].get<std::string>();
    }
    return letters;
}

TEST(Api, SortsIncidents) {
    EXPECT_EQ(ids({}), "cbad");  // Open errors by their routes, the warning, and what is resolved.
    EXPECT_EQ(ids({{"sort", "severity"}}), "dabc");
    EXPECT_EQ(ids({{"sort", "-routes"}}), "acbd");
    EXPECT_EQ(ids({{"sort", "member"}}), "abdc");  // In any case, the nameless last.
}

TEST(Api, FiltersIncidents) {
    EXPECT_EQ(ids({{"state", "resolved"}}), "d");
    EXPECT_EQ(ids({{"state", "open"}, {"kind", "leak"}}), "cb");
    EXPECT_EQ(ids({{"severity", "warning"}}), "a");
    EXPECT_EQ(ids({{"q", " NET  bravo"}}), "b");
    EXPECT_EQ(ids({{"q", "as64497 4300000000000001"}, {"kind", ""}}), "cbad");
    EXPECT_EQ(ids({{"q", ".*"}}), "");
    EXPECT_EQ(ids({{"offset", "1"}, {"limit", "2"}}), "ba");
    EXPECT_EQ(ids({{"offset", "4294967295"}}), "");
}

TEST(Api, TakesAPrefixAsItIsPasted) {
    for (const char* text :
         {"10.1.2.0/24", " 10.1.2.0 /24\n", "10.1.2.0/ 24", "10.1.2.0/24.", "\"10.1.2.0/24\",", "10.1.2/24",
          "10.1.2.0 255.255.255.0", "10.1.2.0/255.255.255.0", "\u200b10.1.2.0\u00a0/24"}) {
        EXPECT_EQ(typed_prefix(text), IpPrefix::parse("10.1.2.0/24")) << text;
    }
    EXPECT_EQ(typed_prefix("[2001:DB8::]"), IpPrefix::parse("2001:db8::/128"));
    for (const char* text :
         {"", ".", "/", "10.1.2", "10.1.2.", "10.1/24", "10.1.2.0/", "10.1.2.0/33", "010.1.2.0/24",
          "10.1.2.0 24", "10.1.2.0/255.0.255.0", "10.1.2.0/24 10.1.3.0/24", "2001:db8", "\xff"}) {
        EXPECT_EQ(typed_prefix(text), std::nullopt) << text;
    }
}

TEST(Api, SearchesForWholeAddressesAndNumbers) {
    const auto finds = [](const char* typed) {
        return SearchWords{typed}.found_in("A / B Caf\xe9 AS64500 192.0.2.10 2001:db8::10 rt:1:20");
    };
    for (const char* typed :
         {"a / b", "CAF", "450", "as64500", "192.0.2.10", "192.0.2.8/29", "2001:DB8:0::10", "rt:1"}) {
        EXPECT_TRUE(finds(typed)) << typed;
    }
    for (const char* typed : {"as6450", "192.0.2.1", "92.0.2.10", "2001:db8::1", "rt:1:2"}) {
        EXPECT_FALSE(finds(typed)) << typed;
    }
}

TEST(Api, AnswersForManyAddressesAndForFromAfterTo) {
    EXPECT_EQ(ids({{"q", "::1 ::2 ::3 ::4 ::5"}}), "");
    EXPECT_EQ(ids({{"from", "2130-01-02"}, {"to", "2130-01-01"}}), "cba");  // Open ones have no end.
}

TEST(Api, CountsAnIncidentWhosePrefixesTookEachOthersPlace) {
    for (const std::uint64_t at_once : {1U, 100U}) {
        events::Status status;
        events::Incident& incident =
            status.incidents.emplace_back(incident_of(observed_leak(""), "a", at_once));
        incident.prefixes.assign(events::Incident::max_listed, "10.0.0.0/24");
        incident.prefix_count = incident.peak_prefix_count = at_once;
        EXPECT_EQ(Json::parse(api_incidents(status, nullptr, {{"prefix", "10.9.0.0/24"}}).body)["unsearched"],
                  1);
    }
}

TEST(Api, SearchesTheStoreForAPrefixOrSaysThatItCouldNot) {
    struct OldIncidents final : report::History {
        std::vector<events::Incident> rows;
        std::vector<events::Incident> resolved(const Filter& /*filter*/) override {
            return rows.empty() ? throw report::HistoryFailure{"locked"} : rows;
        }
        std::optional<events::Incident> incident(std::string_view /*id*/) override { return {}; }
        std::vector<events::Acknowledgement> acknowledgements(const events::MemberKey& /*member*/) override {
            return {};
        }
    } store;
    const auto ask = [](const events::Status& status, report::History* history) {
        const Json page =
            Json::parse(api_incidents(status, history, {{"prefix", "10.9.0.0/24"}, {"limit", "0"}}).body);
        return std::pair{page["total"].get<int>(), page["complete"].get<bool>()};
    };
    EXPECT_EQ(ask({}, &store), std::pair(0, false));
    events::Incident old = four_incidents().incidents.back();
    old.prefixes = {"10.9.0.0/24"};
    store.rows = {old};
    EXPECT_EQ(ask({}, &store), std::pair(1, true));
    store.rows.assign(5001, old);
    EXPECT_EQ(ask({}, &store), std::pair(5000, false));

    events::Status full;
    full.incidents.assign(1000, old);
    EXPECT_EQ(ask(full, nullptr), std::pair(1000, false));
}

TEST(Api, NamesABadParameter) {
    const std::vector<std::pair<http::Query, std::string>> cases{
        {{{"limit", "1001"}}, "limit must be a whole number from 0 to 1000"},
        {{{"offset", "-1"}}, "offset must be"},
        {{{"offset", "1x"}}, "offset must be"},
        {{{"state", "shut"}}, "use one of: open, resolved"},
        {{{"sort", "-"}}, "unknown sort key"},
        {{{"page", "2"}}, "unknown parameter \"page\""},
        {{{"q", "a"}, {"q", "b"}}, "q is given more than once"},
        {{{"q", std::string(201, 'a')}}, "q is longer than 200 bytes"},
        {{{"kind", "\xff\n"}}, "unknown kind"},
    };
    for (const auto& [query, message] : cases) {
        const auto ask = [&parameters = query] { return api_incidents({}, nullptr, parameters); };
        EXPECT_THAT(ask, testing::ThrowsMessage<Error>(HasSubstr(message)));
    }
    EXPECT_EQ(api_incident(four_incidents(), nullptr, "e").status, 404);
}

TEST(Api, PagesOfEqualSessionsNeitherOverlapNorLeaveOneOut) {
    auto sessions = std::make_shared<std::vector<events::SessionStatus>>(250);
    std::uint16_t serial = 0;
    for (events::SessionStatus& session : *sessions) {
        session.sides[0].party.endpoint.port = static_cast<std::uint16_t>(++serial * 101 % 251);
    }
    const events::Status status{.sessions = sessions};
    std::vector<int> ports;
    for (const char* offset : {"0", "100", "200"}) {
        const Json page = Json::parse(api_sessions(status, {{"offset", offset}}).body);
        EXPECT_EQ(page["total"], 250);
        for (const Json& session : page["sessions"]) {
            ports.push_back(session["sides"][0]["port"]);
        }
    }
    EXPECT_EQ(ports.size(), 250U);
    EXPECT_EQ(std::set(ports.begin(), ports.end()).size(), 250U);
}

TEST(Api, CountsOnlyOpenIncidentsBySeverity) {
    EXPECT_EQ(Json::parse(api_status(four_incidents()).body)["incidents_open_by_severity"].dump(),
              R"({"info":0,"warning":1,"error":2})");
}

}  // namespace
}  // namespace ectap::http
