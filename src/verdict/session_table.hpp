// The sessions that the workers have reported, and the ways in which proof looks them up.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <memory>

#include "direction.hpp"
#include "ectap/base/flow_key.hpp"
#include "ectap/verdict/status.hpp"

namespace ectap::verdict {

struct Session {
    std::array<Direction, 2> directions;
    Time first_seen;
    Time last_seen;
};

/// Directions under a digest of some of their fields. Whoever looks must check the fields themselves.
class DirectionIndex {
public:
    void set(std::uint64_t digest, const Direction& direction, bool listed) {
        listed ? void(entries_.emplace(digest, &direction)) : void(entries_.erase({digest, &direction}));
    }
    /// In no particular order.
    template <class Visit>
    void for_each(std::uint64_t digest, Visit&& visit) const {
        for (auto at = entries_.lower_bound({digest, nullptr}); at != entries_.end() && at->first == digest;
             ++at) {
            visit(*at->second);
        }
    }

private:
    absl::btree_set<std::pair<std::uint64_t, const Direction*>> entries_;
};

/// The workers' own session limit bounds it.
class SessionTable {
public:
    [[nodiscard]] std::size_t size() const noexcept { return sessions_.size(); }
    [[nodiscard]] Session* find(const DirectionKey& ends) noexcept;
    Session& add(const DirectionKey& ends, Time first_seen);
    void erase(Session& session);

    /// Takes in what a record says about its direction.
    void update(Session& session, std::size_t side, const Record& record, const policy::Policy& policy);
    void reassess_all(const policy::Policy& policy);
    /// The direction is about to hold a mark that proves.
    void list_as_source(Direction& direction);

    /// The directions that may have brought a non-transitive community to this router or its AS.
    template <class Visit>
    void for_each_source(const IpAddress& router, Asn asn, Visit&& visit) const {
        sources_.for_each(digest_of(router, Asn::unknown), [&](const Direction& direction) {
            if (direction.key.receiver.ip == router) {
                visit(direction);
            }
        });
        if (asn != Asn::unknown) {
            sources_.for_each(digest_of({}, asn), [&](const Direction& direction) {
                if (direction.standing.receiver == asn && direction.key.receiver.ip != router) {
                    visit(direction);
                }
            });
        }
    }
    template <class Visit>
    void for_each_client(const IpAddress& server, Asn client, Visit&& visit) const {
        clients_.for_each(digest_of(server, client), [&](const Direction& direction) {
            if (direction.key.receiver.ip == server && direction.standing.sender == client) {
                visit(direction);
            }
        });
    }

    /// In the order of their addresses.
    [[nodiscard]] std::vector<Session*> sorted() const;
    [[nodiscard]] std::vector<SessionStatus> describe(const policy::Policy& policy) const;

private:
    static std::uint64_t digest_of(const IpAddress& ip, Asn asn) noexcept {
        return mix(mix(ip.high(), ip.low()), number(asn));
    }
    void reassess(Direction& direction, const policy::Policy& policy);
    void list(const Direction& direction, bool listed);

    absl::flat_hash_map<DirectionKey, std::unique_ptr<Session>> sessions_;
    Session* last_ = nullptr;
    DirectionIndex sources_;
    DirectionIndex clients_;
};

}  // namespace ectap::verdict
