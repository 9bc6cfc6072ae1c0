#include "traffic.hpp"

#include <cmath>
#include <numeric>
#include <random>

#include "archive.hpp"

namespace ectap::bench {
namespace {

using namespace ectap::test;

class Generator {
public:
    Generator(const Workload& workload, const std::function<void(const Frame&)>& emit)
        : workload_(workload), emit_(emit), random_(workload.seed) {}

    Truth run() {
        switch (workload_.shape) {
        case Shape::lan:
            other_traffic();
            break;
        case Shape::real:
        case Shape::churn:
            archived();
            break;
        case Shape::proof:
            leaks();
            break;
        case Shape::fanout:
            relays();
            break;
        default:
            updates();
        }
        return truth_;
    }

private:
    /// What follows the sender's own AS and next hop. UPDATEs draw these from a pool.
    struct Tail {
        Octets path;
        Octets attributes;
        unsigned communities = 0;
    };
    static constexpr std::size_t pool_size = 20'000;
    static constexpr std::size_t two_segments = 2896;

    unsigned between(unsigned least, unsigned most) {
        return least + static_cast<unsigned>(random_() % (most - least + 1));
    }
    bool per_mille(unsigned share) { return random_() % 1000 < share; }
    Octets noise(std::size_t size) {
        Octets data(size, '\0');
        std::generate(data.begin(), data.end(), [this] { return static_cast<char>(random_()); });
        return data;
    }

    /// Each router's MAC address ends in its IPv4 address.
    static void give_macs(Octets& frame) {
        const Octets local = field(0x0200, 2);
        frame.replace(0, 12, local + frame.substr(30, 4) + local + frame.substr(26, 4));
    }

    void drain() {
        for (Frame& frame : capture_.frames) {
            if (workload_.shape != Shape::lan) {
                give_macs(frame.data);
            }
            emit_(frame);
        }
        truth_.packets += capture_.frames.size();
        capture_.frames.clear();
    }

    void other_traffic() {
        for (std::uint64_t number = 0; number < workload_.count; ++number) {
            const std::size_t size = per_mille(200) ? 16 : 4;
            const TcpHeader ports{static_cast<std::uint16_t>(between(1024, 65535)),
                                  std::array<std::uint16_t, 3>{53, 80, 443}[between(0, 2)]};
            const Octets addresses = noise(2 * size);
            const Octets packet = ip_packet(addresses.substr(size), addresses.substr(0, size),
                                            per_mille(333) ? 17 : 6, tcp_segment(ports, {}));
            capture_.add(ethernet(packet, per_mille(333) ? field(0x81000064, 4) : ""));
            drain();
        }
    }

    Tail make_tail(bool non_transitive) {
        Tail tail;
        for (unsigned hops = between(1, 5); hops > 0; --hops) {
            tail.path += field(between(1, 23000), 4);
        }
        tail.attributes = per_mille(700) ? attribute(8, noise(4 * between(1, 12))) : "";
        Octets extended;
        for (unsigned entries = per_mille(300) ? between(1, 6) : 0; entries > 0; --entries) {
            extended += field(between(2, 3), 2);
            extended += field(between(1, 23000), 2);
            extended += field(between(1, 999), 4);
        }
        extended += non_transitive ? field(0x43, 1) + field(between(0, 2), 7) : "";
        tail.communities = static_cast<unsigned>(extended.size() / 8);
        tail.attributes += extended.empty() ? "" : attribute(16, extended);
        tail.attributes += per_mille(400) ? attribute(32, noise(12 * between(1, 4))) : "";
        return tail;
    }

    Octets make_update(const Talker& talker, const Tail& tail, bool flagged) {
        Octets routes = field(24, 1) + field(0x010000 + truth_.updates++ % 0xde0000, 3);
        for (unsigned more = flagged ? 0 : std::array{0U, 0U, 1U, 3U}[between(0, 3)]; more > 0; --more) {
            routes += field(23, 1) + field(2 * between(0x8000, 0x6effff), 3);
        }
        truth_.extended_communities += tail.communities;
        truth_.non_transitive += flagged ? 1 : 0;
        truth_.findings += flagged ? 1 : 0;
        const Octets path =
            field(2, 1) + field(1 + tail.path.size() / 4, 1) + field(talker.router.asn, 4) + tail.path;
        return Announcement{routes, path, talker.ip, {}, tail.attributes}.wire();
    }

    static Router router(std::uint32_t net, std::uint32_t host, std::uint32_t first_asn) {
        return {"198." + std::to_string(net) + '.' + std::to_string(host / 250) + '.' +
                    std::to_string(2 + host % 250),
                first_asn + host};
    }

    /// Each peer has a session, and its share of the UPDATEs that it has in the files.
    void archived() {
        const bool packed = workload_.shape == Shape::real;
        const std::vector<ArchivedPeer> peers = read_archives(workload_.archives);
        std::vector<Talker*> talkers;
        std::vector<double> weights;
        for (const ArchivedPeer& peer : peers) {
            const auto host = static_cast<std::uint32_t>(talkers.size());
            talkers.push_back(
                &capture_.open({router(18, host, 0).ip, peer.asn}, router(19, host, 65000),
                               {.four_octet_as = peer.four_octet_as, .extended_messages = true}));
            weights.push_back(static_cast<double>(peer.updates.size()));
        }
        std::discrete_distribution<std::size_t> pick{weights.begin(), weights.end()};
        std::vector<std::size_t> sent(peers.size());
        std::vector<Octets> backlogs(peers.size());
        for (std::size_t index = 0; truth_.updates < workload_.count; ++truth_.updates) {
            index = truth_.updates % (packed ? 24 : 3) == 0 ? pick(random_) : index;
            const ArchivedUpdate& update = peers[index].updates[sent[index]++ % peers[index].updates.size()];
            truth_.extended_communities += update.communities;
            truth_.non_transitive += update.non_transitive;
            Octets& backlog = backlogs[index] += update.message;
            for (const std::size_t size = packed ? two_segments : backlog.size(); backlog.size() >= size;) {
                talkers[index]->send(backlog.substr(0, size));
                backlog.erase(0, size);
            }
            drain();
        }
        for (std::size_t index = 0; index < peers.size(); ++index) {
            talkers[index]->send(backlogs[index]);
        }
        drain();
    }

    void updates() {
        constexpr std::size_t run_length = 24;
        std::array<std::vector<Tail>, 2> pools;
        for (std::size_t index = 0; index < 2 * pool_size; ++index) {
            pools[index % 2].push_back(make_tail(index % 2 == 1));
        }
        // Beyond 400 sessions the routers form a mesh, as on a large exchange. No pair has two sessions.
        const auto routers =
            std::max(400U, static_cast<std::uint32_t>(std::ceil(std::sqrt(workload_.sessions))));
        std::vector<std::pair<Talker*, Octets>> sessions;
        for (std::uint32_t number = 0; number < workload_.sessions; ++number) {
            const Router client = router(18, number % routers, 64600);
            const Router server = router(19, (number + number / routers) % routers, 64600 + routers);
            sessions.emplace_back(
                workload_.opens ? &capture_.open(client, server) : &capture_.join(client, server), "");
            drain();
        }
        for (std::size_t index = 0; truth_.updates < workload_.count;) {
            index = truth_.updates % run_length == 0 ? random_() % sessions.size() : index;
            auto& [talker, backlog] = sessions[index];
            const bool flagged = workload_.shape == Shape::storm || per_mille(1);
            backlog += make_update(*talker, pools[flagged ? 1 : 0][random_() % pool_size], flagged);
            if (backlog.size() >= two_segments) {
                talker->send(backlog.substr(0, two_segments));
                backlog.erase(0, two_segments);
                drain();
            }
        }
        for (const auto& [talker, backlog] : sessions) {
            talker->send(backlog);
            drain();
        }
    }

    static Router member(std::uint32_t number) {
        return {"198.18." + std::to_string(number / 250 + 1) + '.' + std::to_string(number % 250 + 2),
                70'000 + number};
    }

    /// So many distinct /24s, in random order. None is in 127/8, which a real router refuses.
    std::vector<Octets> scattered_routes(std::size_t count) {
        std::vector<bool> taken(0xde0000);
        std::fill_n(taken.begin() + 0x7e0000, 0x10000, true);
        std::vector<Octets> routes;
        while (routes.size() < std::min(count, taken.size() / 2)) {
            if (const std::size_t number = random_() % taken.size(); !taken[number]) {
                taken[number] = true;
                routes.push_back(field(24, 1) + field(0x010000 + number, 3));
            }
        }
        return routes;
    }

    Octets tagged_update(const Octets& routes, const std::vector<std::uint32_t>& path, const Octets& next_hop,
                         const Octets& attributes = {}) {
        ++truth_.updates;
        ++truth_.extended_communities;
        ++truth_.non_transitive;
        truth_.findings += routes.size() / 4;
        return Announcement{routes, path_segment(path), next_hop, field(0x4300000000000001, 8), attributes}
            .wire();
    }

    void leaks() {
        constexpr std::size_t run_length = 40;
        const Router leaker{"198.18.0.2", 64600};
        Talker& onward = capture_.open(leaker, {"198.18.0.3", 64601});
        std::vector<Talker*> peers;
        for (std::uint32_t number = 0; number < workload_.sessions; ++number) {
            peers.push_back(&capture_.open(member(number), leaker));
        }
        const std::vector<Octets> routes = scattered_routes(workload_.count / 2);
        for (std::size_t first = 0; first < routes.size(); first += run_length) {
            Talker& peer = *peers[random_() % peers.size()];
            Octets arrives;
            Octets leaves;
            for (const Octets& route :
                 std::span{routes}.subspan(first, std::min(run_length, routes.size() - first))) {
                arrives += tagged_update(route, {peer.router.asn}, peer.ip);
                leaves += tagged_update(route, {leaker.asn, peer.router.asn}, onward.ip);
            }
            peer.send(arrives);
            onward.send(leaves);
            drain();
        }
    }

    /// The UPDATE for the routes with these numbers.
    Octets relayed_update(const std::vector<Octets>& routes, std::span<const std::uint32_t> numbers,
                          const Octets& next_hop) {
        Octets list;
        for (const std::uint32_t number : numbers) {
            list += routes[number];
        }
        const bool alone = workload_.relaying.routes_in_an_update == 1;
        return tagged_update(list, {member(0).asn}, next_hop,
                             alone ? attribute(8, field(0xfc000000 + numbers.front(), 4)) : "");
    }

    void relays() {
        const std::size_t in_an_update = workload_.relaying.routes_in_an_update;
        const std::size_t in_a_turn = workload_.relaying.updates_in_a_turn;
        const bool own_order = workload_.relaying.own_order;
        const Router server{"198.18.0.1", 64500};
        std::vector<Talker*> sessions{&capture_.open(member(0), server)};
        for (std::uint32_t number = 1; number <= workload_.sessions; ++number) {
            sessions.push_back(&capture_.open(server, member(number)));
        }
        drain();
        const std::vector<Octets> routes = scattered_routes(workload_.count);
        std::vector<std::vector<std::uint32_t>> orders(own_order ? sessions.size() : 1);
        for (auto& order : orders) {
            order.resize(routes.size());
            std::iota(order.begin(), order.end(), 0);
            if (&order != &orders.front()) {
                std::shuffle(order.begin(), order.end(), random_);
            }
        }
        const auto send = [&](std::size_t session, std::size_t first, std::size_t most) {
            const std::span order{orders[session % orders.size()]};
            Octets turn;
            for (std::size_t at = first; at < std::min(first + most, order.size()); at += in_an_update) {
                turn += relayed_update(routes, order.subspan(at, std::min(in_an_update, order.size() - at)),
                                       sessions.front()->ip);
            }
            sessions[session]->send(turn);
            drain();
        };
        // In an order of its own, a client may get any route first, so the server must have them all.
        if (own_order) {
            send(0, 0, routes.size());
        }
        for (std::size_t first = 0; first < routes.size(); first += in_an_update * in_a_turn) {
            for (std::size_t session = own_order ? 1 : 0; session < sessions.size(); ++session) {
                send(session, first, in_an_update * in_a_turn);
            }
        }
    }

    const Workload& workload_;
    const std::function<void(const Frame&)>& emit_;
    std::mt19937 random_;
    Capture capture_{std::chrono::microseconds{10}};
    Truth truth_;
};

}  // namespace

Truth generate(const Workload& workload, const std::function<void(const test::Frame&)>& emit) {
    return Generator{workload, emit}.run();
}

}  // namespace ectap::bench
