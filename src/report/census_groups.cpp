#include "report/census_groups.hpp"

#include <absl/container/flat_hash_set.h>

namespace ectap::report {

CensusGroup::CensusGroup(std::span<const census::Row* const> rows, const policy::Policy& policy) {
    using Seen = absl::flat_hash_set<std::pair<const Spread*, IpAddress>>;
    Seen senders;
    Seen receivers;
    for (const census::Row* row : rows) {
        census::Counts own = row->counts();
        const bool internal =
            row->is_internal() || policy.same_administration(row->sender.asn, row->receiver.asn);
        for (census::TypeCounts& type : own.types) {
            type.not_unicast = internal ? type.volume.announcements : type.not_unicast;
            Spread& among = spread[type.type];
            among.senders += senders.emplace(&among, row->sender.address).second ? 1U : 0U;
            among.receivers += receivers.emplace(&among, row->receiver.address).second ? 1U : 0U;
        }
        counts += own;
    }
}

std::vector<const census::TypeCounts*> CensusGroup::types() const {
    std::vector<const census::TypeCounts*> sorted;
    sorted.reserve(counts.types.size());
    for (const census::TypeCounts& type : counts.types) {
        sorted.push_back(&type);
    }
    std::ranges::stable_sort(sorted, std::greater{},
                             [](const census::TypeCounts* type) { return type->volume.announcements; });
    return sorted;
}

CensusRows census_rows(const events::Status& status, CensusBy by,
                       const std::optional<events::MemberKey>& member) {
    CensusRows rows;
    for (const census::Row& row : status.census->rows) {
        const bool sent = member && by != CensusBy::receiver && row.sender.is(*member);
        const bool received =
            member && (by == CensusBy::receiver || by == CensusBy::pair) && row.receiver.is(*member);
        if (!member || sent || received) {
            rows.push_back(&row);
        }
    }
    if (by == CensusBy::receiver) {
        std::ranges::stable_sort(rows, {}, [](const census::Row* row) { return row->receiver.address; });
    }
    return rows;
}

bool in_one_group(const census::Row& a, const census::Row& b, CensusBy by) noexcept {
    return by == CensusBy::type || (by == CensusBy::sender && a.sender.address == b.sender.address) ||
           (by == CensusBy::receiver && a.receiver.address == b.receiver.address);
}

std::vector<census::RouteServer> census_route_servers(const events::Status& status,
                                                      const std::optional<events::MemberKey>& member) {
    std::set<Asn> present;
    for (const auto& [key, known] : census_members(status)) {
        present.insert(key.asn);
    }
    std::vector<census::RouteServer> servers = census::route_servers(*status.census, present);
    if (member) {
        std::erase_if(servers, [&member](census::RouteServer& server) {
            if (server.router.is(*member)) {
                return false;
            }
            std::erase_if(server.steering, [&member](const auto& each) { return !each.client.is(*member); });
            return server.steering.empty();
        });
    }
    return servers;
}

std::map<events::MemberKey, CensusMember> census_members(const events::Status& status,
                                                         const std::optional<events::MemberKey>& only) {
    const policy::Policy& policy = *status.policy;
    std::map<events::MemberKey, CensusMember> members;
    CensusMember unwanted;
    const auto member_of = [&](const census::Router& router) -> CensusMember& {
        if ((only && !router.is(*only)) || router.member() == events::MemberKey{}) {
            return unwanted = {};
        }
        CensusMember& member = members[router.member()];
        if (member.party.name.empty()) {
            member.party = {{router.member().router}, router.asn, party_of(router, policy).name};
        }
        member.route_server = member.route_server || router.route_server;
        if (router.address.known()) {
            member.routers.push_back(router.address);
        }
        return member;
    };
    for (const census::Row& row : status.census->rows) {
        if (!row.is_internal()) {
            member_of(row.sender).sent.push_back(&row);
            member_of(row.receiver).received.push_back(&row);
        }
    }
    for (const events::SessionStatus& session : *status.sessions) {
        const std::uint64_t external = session.type == policy::SessionType::internal ? 0 : 1;
        for (std::size_t side = 0; side < 2; ++side) {
            const events::SessionStatus::Side& own = session.sides.at(side);
            CensusMember& member = member_of({own.party.endpoint.ip, own.party.asn, own.route_server});
            member.sending.directions += external;
            member.sending.covered += own.covered ? external : 0;
            member.receiving.directions += external;
            member.receiving.covered += session.sides.at(1 - side).covered ? external : 0;
        }
    }
    for (const policy::Member& listed : policy.contents().members.list()) {
        if (listed.connected) {
            member_of({{}, listed.asn});
            for (const IpAddress& address : listed.addresses) {
                member_of({address, listed.asn, listed.route_server});
            }
        }
    }
    for (auto& [key, member] : members) {
        std::ranges::sort(member.routers);
        member.routers.erase(std::unique(member.routers.begin(), member.routers.end()), member.routers.end());
    }
    return members;
}

events::Party party_of(const census::Router& router, const policy::Policy& policy) {
    return {{router.address}, router.asn, std::string{policy.name_of(router.address, router.asn)}};
}

census::Volume census_volume(const events::Status& status) noexcept {
    census::Volume all;
    for (const census::Row& row : status.census->rows) {
        all += row.all();
    }
    return all;
}

}  // namespace ectap::report
