// The benchmarks' traffic, and the counts that a right reading of it gives.
#pragma once

#include <functional>

#include "support/capture.hpp"

namespace ectap::bench {

enum class Shape : std::uint8_t {
    table,   ///< UPDATEs: 30% carry extended communities, and 0.1% a non-transitive one.
    storm,   ///< Every UPDATE carries a non-transitive community on a prefix of its own.
    real,    ///< The UPDATEs of MRT files, repeated, in full segments.
    churn,   ///< The same, each in a segment of its own with its ACK, as on sessions that are long up.
    proof,   ///< Peers send one router tagged routes in random order, and it leaks each to another.
    fanout,  ///< A route server relays the tagged routes of one client to all the others.
    lan,     ///< Frames of the smallest size that are not BGP: IPv4 and IPv6, a third of them tagged.
};

/// How the route server of `fanout` sends.
struct Relaying {
    /// With one, each route has a community of its own, which is what keeps a real server from packing them.
    std::size_t routes_in_an_update = 300;
    std::size_t updates_in_a_turn = 1;  ///< Before it goes on to the next client.
    bool own_order = false;             ///< Each client gets the routes in an order of its own.
};

struct Workload {
    Shape shape = Shape::table;
    std::uint64_t count = 0;  ///< UPDATEs; routes of `fanout`; frames of `lan`.
    std::uint32_t seed = 1;
    std::uint32_t sessions = 200;
    bool opens = true;                  ///< False leaves out each session's handshake and OPENs.
    std::vector<std::string> archives;  ///< The MRT files of `real` and `churn`.
    Relaying relaying;
};

struct Truth {
    std::uint64_t packets = 0;
    std::uint64_t updates = 0;
    std::uint64_t extended_communities = 0;
    std::uint64_t non_transitive = 0;
    std::uint64_t findings = 0;  ///< Not known for `real` and `churn`.
};

Truth generate(const Workload& workload, const std::function<void(const test::Frame&)>& emit);

}  // namespace ectap::bench
