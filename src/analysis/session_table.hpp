// The sessions that the workers have reported, and the ways in which proof looks them up.
#pragma once

#include "analysis/direction_index.hpp"
#include "analysis/status.hpp"
#include "base/flow_table.hpp"

namespace ectap::analysis {

struct Session {
    Session(const DirectionKey& ends, Time start, Arena& arena);

    [[nodiscard]] const DirectionKey& ends() const noexcept { return directions[0].key; }

    std::array<Direction, 2> directions;
    Time first_seen;
    Time last_seen;
};

/// The workers' own session limit bounds it.
class SessionTable {
public:
    [[nodiscard]] std::size_t size() const noexcept { return sessions_.size(); }
    [[nodiscard]] Session* find(const DirectionKey& ends) noexcept { return sessions_.find(ends); }
    Session& add(const DirectionKey& ends, Time first_seen);
    /// Before its marks are forgotten: the next session of its routers must know that they were just taken
    /// back.
    void note_end(const Direction& direction, Time now);
    void erase(Session& session);
    /// One that is not in the table, but whose marks can move to one that is.
    [[nodiscard]] Session detached(const DirectionKey& ends) { return {ends, {}, arena_}; }

    /// Takes in what a record says about its direction.
    void update(Session& session, std::size_t side, const record::Record& record,
                const policy::Policy& policy);
    void reassess_all(const policy::Policy& policy);
    /// The direction is about to hold a mark that proves.
    void list_as_source(Direction& direction);

    /// The directions that may have brought a non-transitive community to this router or its AS.
    template <class Visit>
    void for_each_source(const IpAddress& router, Asn asn, Visit&& visit) const {
        sources_by_router_.for_each(digest_of(router, Asn::unknown), [&](const Direction& direction) {
            if (direction.key.receiver.ip == router) {
                visit(direction);
            }
        });
        if (asn != Asn::unknown) {
            sources_by_as_.for_each(digest_of({}, asn), [&](const Direction& direction) {
                if (direction.role.receiver == asn && direction.key.receiver.ip != router) {
                    visit(direction);
                }
            });
        }
    }
    /// Few routers relay, so the directions towards one are sorted by sender only once it does.
    void note_server(const IpAddress& server);
    /// The directions from one AS to a router that was noted as a server.
    template <class Visit>
    void for_each_client(const IpAddress& server, Asn client, Visit&& visit) const {
        clients_.for_each(digest_of(server, client), [&](const Direction& direction) {
            if (direction.key.receiver.ip == server && direction.role.sender == client) {
                visit(direction);
            }
        });
    }

    /// In the order of their addresses.
    [[nodiscard]] std::vector<Session*> sorted() const;
    [[nodiscard]] std::vector<SessionStatus> describe(const policy::Policy& policy) const;

private:
    /// Of `ended_` and of `relaying_`: far more than an exchange has.
    static constexpr std::size_t most_remembered = 65536;

    static std::uint64_t digest_of(const IpAddress& ip, Asn asn) noexcept {
        return mix(mix(ip.high(), ip.low()), number(asn));
    }
    void reassess(Direction& direction, const policy::Policy& policy);
    void supersede_others(const Direction& opened);
    void list(Direction& direction, bool listed);
    void list_client(Direction& direction, bool listed);

    Arena arena_;
    FlowTable<Session> sessions_;
    absl::flat_hash_map<IpAddress, std::size_t> servers_;  ///< With the number of directions towards each.
    absl::flat_hash_set<IpAddress>
        relaying_;  ///< The routers that some session has shown to be route servers.
    absl::flat_hash_map<DirectionKey, Time> ended_;  ///< When routers last took back a route, without ports.
    Time ended_swept_;
    DirectionIndex clients_{arena_, 0};
    DirectionIndex sources_by_router_{arena_, 1};
    DirectionIndex sources_by_as_{arena_, 2};
};

}  // namespace ectap::analysis
