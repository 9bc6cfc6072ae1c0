// A route server with more clients than one word of a receiver set holds.
#include <numeric>
#include <random>

#include "store/store.hpp"
#include "support/stored_engine.hpp"

namespace ectap::test {
namespace {

class Fanout : public testing::Test {
protected:
    static constexpr std::uint32_t client_count = 70;
    static constexpr std::uint32_t prefix_count = 12;

    Fanout() {
        for (std::uint32_t number = 0; number < client_count; ++number) {
            clients.push_back(
                &capture.open(server, {"198.18.0." + std::to_string(number + 1), 65000 + number}));
        }
    }

    static std::string prefix_of(std::uint32_t number) {
        return "10." + std::to_string(number / 256) + '.' + std::to_string(number % 256) + ".0/24";
    }
    static std::vector<std::string> names_in(const std::map<std::string, bool>& routes) {
        std::vector<std::string> names(routes.size());
        std::ranges::transform(routes, names.begin(), [](const auto& route) { return route.first; });
        return names;
    }
    [[nodiscard]] std::string name_of(std::uint32_t client, std::uint32_t prefix) const {
        return clients[client]->peer->router.ip + ' ' + prefix_of(prefix);
    }
    /// In one UPDATE, in an order of the client's own.
    void relay(std::uint32_t client, std::vector<std::uint32_t> prefixes) {
        std::ranges::shuffle(prefixes, std::mt19937{client});
        Announcement relayed = origin.announcement(prefix_of(0), tag);
        relayed.routes.clear();
        for (const std::uint32_t prefix : prefixes) {
            relayed.routes += nlri(prefix_of(prefix));
            expected[name_of(client, prefix)] = true;
        }
        clients[client]->send(relayed.wire());
    }
    void announce(std::uint32_t prefix) {
        origin.announce(prefix_of(prefix), tag);
        expected[server.ip + ' ' + prefix_of(prefix)] = true;
    }
    /// No two prefixes go to the same clients.
    void relay_to_all() {
        for (std::uint32_t client = 0; client < client_count; ++client) {
            std::vector<std::uint32_t> prefixes;
            for (std::uint32_t prefix = 0; prefix < prefix_count; ++prefix) {
                if (client % (prefix + 2) != 0) {
                    prefixes.push_back(prefix);
                }
            }
            if (!prefixes.empty()) {
                relay(client, prefixes);
            }
        }
    }

    const std::string tag = "4300000000000001";
    const Router server{"192.0.2.1", 64500};
    Capture capture;
    Talker& origin = capture.open({"192.0.2.2", 64496}, server);
    std::vector<Talker*> clients;
    std::map<std::string, bool> expected;
};

TEST_F(Fanout, EachPrefixOfAListIsJudgedByItsOwnSource) {
    for (std::uint32_t prefix = 0; prefix < prefix_count; ++prefix) {
        origin.announce(prefix_of(prefix), prefix == 5 ? "" : tag);
    }
    capture.now += 1min;
    relay_to_all();
    std::map<std::string, policy::Kind> kinds;
    for (const events::Finding& finding : replay(capture.frames).findings) {
        if (to_string(finding.route.sender.endpoint.ip) == server.ip) {
            kinds[to_string(finding.route.receiver.endpoint.ip) + ' ' + finding.route.prefix] = finding.kind;
        }
    }
    ASSERT_EQ(kinds.size(), expected.size());
    for (const auto& [name, kind] : kinds) {
        EXPECT_EQ(kind, name.ends_with(prefix_of(5)) ? policy::Kind::crossing : policy::Kind::relayed)
            << name;
    }
}

TEST_F(Fanout, TheStoreFollowsSetsThatGrowApartAndKeepsOneOnceTheyAreAlike) {
    const ScratchDirectory scratch;
    const std::string path = scratch / "ectap.db";
    StoredEngine run{{}, capture.frames.front().time};
    for (std::uint32_t prefix = 0; prefix < prefix_count; ++prefix) {
        announce(prefix);
    }
    // Each client gets half of the prefixes, and later the others.
    for (const unsigned half : {0U, 1U}) {
        for (std::uint32_t client = 0; client < client_count; ++client) {
            std::vector<std::uint32_t> prefixes(prefix_count);
            std::iota(prefixes.begin(), prefixes.end(), 0);
            std::ranges::shuffle(prefixes, std::mt19937{client});
            const auto first = prefixes.begin() + half * prefix_count / 2;
            relay(client, {first, first + prefix_count / 2});
            if (client % 10 == 9) {
                run.read(std::exchange(capture.frames, {}));
                run.store.begin(run.engine.analyzer(), half == 0 && client == 9);
                store::Store store{path};
                store.write(run.store.complete());
                StoredEngine next{store.load(), capture.now};
                ASSERT_EQ(names_in(next.routes()), names_in(expected)) << client;
            }
        }
    }
    store::sqlite::Database database{path};
    store::sqlite::Statement sets{database, "SELECT count(*) FROM receiver_sets"};
    ASSERT_TRUE(sets.next());
    EXPECT_EQ(sets.text(0), "2");  // The server, and all its clients.
}

TEST_F(Fanout, SessionsThatEndFasterThanTheirRoutesAreRemovedLeaveTheOthers) {
    std::vector<std::uint32_t> prefixes(600);
    std::iota(prefixes.begin(), prefixes.end(), 0);
    std::ranges::for_each(prefixes, [this](std::uint32_t prefix) { announce(prefix); });
    for (std::uint32_t client = 0; client < client_count; ++client) {
        relay(client, {prefixes.begin(), prefixes.end() - client});
    }
    for (std::uint32_t client = 0; client < client_count; ++client) {
        if (client % 9 != 8) {
            clients[client]->segment(fin | ack);
            clients[client]->peer->segment(fin | ack);
            std::ranges::for_each(prefixes,
                                  [&](std::uint32_t prefix) { expected.erase(name_of(client, prefix)); });
        }
    }
    StoredEngine run{{}, capture.frames.front().time};
    run.read(capture.frames);
    EXPECT_EQ(names_in(run.routes()), names_in(expected));
    EXPECT_EQ(run.status().remembered_routes, expected.size());
}

TEST_F(Fanout, EveryReceiverIsKeptThroughLossesEndsAndARestart) {
    for (std::uint32_t prefix = 0; prefix < prefix_count; ++prefix) {
        announce(prefix);
    }
    relay_to_all();
    // One client's routes are of two epochs, and another's slot is given to a newcomer.
    clients[37]->send_unseen(origin.announcement("10.9.9.0/24").wire());
    clients[41]->send(message(3, unhex("0609")));
    clients[41]->segment(fin | ack);
    clients[41]->peer->segment(fin | ack);
    for (std::uint32_t prefix = 0; prefix < prefix_count; ++prefix) {
        expected.erase(name_of(41, prefix));
        if (expected.contains(name_of(37, prefix))) {
            expected[name_of(37, prefix)] = false;
        }
    }
    capture.now += 5s;
    relay(37, {0, 1});
    capture.now += 5s;
    clients.push_back(&capture.open(server, {"198.18.1.1", 65100}));
    relay(client_count, {3, 4, 5});
    clients[65]->withdraw(prefix_of(0));
    expected.erase(name_of(65, 0));

    const ScratchDirectory scratch;
    const std::string path = scratch / "ectap.db";
    StoredEngine run{{}, capture.frames.front().time};
    run.read(capture.frames);
    EXPECT_EQ(run.routes(), expected);

    StoredEngine next{run.store.save(run.engine.analyzer(), path, true), capture.now};
    EXPECT_EQ(names_in(next.routes()), names_in(expected));
    store::sqlite::Database database{path};
    std::vector<std::string> in_the_view;
    for (store::sqlite::Statement row{database, "SELECT receiver || ' ' || prefix FROM routes ORDER BY 1"};
         row.next();) {
        in_the_view.emplace_back(row.text(0));
    }
    EXPECT_EQ(in_the_view, names_in(expected));
}

}  // namespace
}  // namespace ectap::test
