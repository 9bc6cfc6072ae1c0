#include "analysis/proof.hpp"

#include <algorithm>

#include "ectap/community/fields.hpp"

namespace ectap::analysis {
namespace {

/// A mirror reorders frames by less than this. A longer wait is a loss, and a later frame a later event.
constexpr Duration reordering = std::chrono::milliseconds{250};
/// The marks under an aggregate that are searched, on each session.
constexpr std::size_t longest_search = 4096;

bgp::RouteKey any_path_of(bgp::RouteKey route) noexcept {
    route.path_id = 0;
    return route;
}

/// Keeps the most recent source, so that the choice does not depend on the order of the search.
void prefer(Source& best, const Direction& direction, const Mark& mark) noexcept {
    if (best.direction == nullptr || mark.logged > best.mark.logged) {
        best = {&direction, mark};
    }
}

template <class Accept>
void search_prefix(const Direction& direction, const bgp::RouteKey& route, Source& best, Accept&& accept) {
    const bgp::RouteKey prefix = any_path_of(route);
    for (auto mark = direction.marks.lower_bound(prefix);
         mark != direction.marks.end() && any_path_of(mark->route) == prefix; ++mark) {
        if (accept(*mark)) {
            prefer(best, direction, *mark);
        }
    }
}

bool brought(const Announcement& sent, const Direction& direction, const Mark& mark,
             std::uint64_t community) noexcept {
    const Time now = sent.record.stamp.time;
    if (mark.proves == 0 || mark.community != community || !direction.current(mark) || direction.superseded ||
        (direction.behind() && now - direction.behind_since > reordering)) {
        return false;
    }
    // An UPDATE that waited behind a hole is judged after ones that came later.
    const auto source = sent.log.find(mark.logged);
    return !source || source->stamp.time - now <= reordering;
}

Source find_same_route(const SessionTable& sessions, const Announcement& sent, Asn sender,
                       const bgp::RouteKey& route, std::uint64_t community) {
    const auto behind = sent.path.behind(sender);
    Source best;
    if (behind.size() == sent.path.hops().size()) {
        return best;
    }
    sessions.for_each_source(sent.direction.key.sender.ip, sent.direction.role.sender,
                             [&](const Direction& inbound) {
                                 search_prefix(inbound, route, best, [&](const Mark& mark) {
                                     return brought(sent, inbound, mark, community) &&
                                            mark.path == (bgp::digest(behind) & Mark::path_mask);
                                 });
                             });
    return best;
}

Source find_more_specific(const SessionTable& sessions, const Announcement& sent, const bgp::RouteKey& route,
                          std::uint64_t community) {
    Source best;
    bgp::RouteKey last_path = route;
    last_path.path_id = UINT32_MAX;
    sessions.for_each_source(
        sent.direction.key.sender.ip, sent.direction.role.sender, [&](const Direction& inbound) {
            auto mark = inbound.marks.upper_bound(last_path);
            for (std::size_t step = 0;
                 step < longest_search && mark != inbound.marks.end() && more_specific(mark->route, route);
                 ++step, ++mark) {
                if (brought(sent, inbound, *mark, community)) {
                    prefer(best, inbound, *mark);
                    return;
                }
            }
        });
    return best;
}

bool names_as_behind(const Announcement& sent, Asn sender, const community::Community& value) noexcept {
    const auto named = community::as_field(value);
    if (!named || *named == sender || *named == Asn::trans || *named == Asn::unknown) {
        return false;
    }
    const auto behind = sent.path.behind(sender);
    return std::any_of(behind.begin(), behind.end(),
                       [&](const bgp::AsPath::Hop& hop) { return hop.asn == *named; });
}

Verdict weigh_relay(const SessionTable& sessions, const Announcement& sent, const bgp::RouteKey* route,
                    std::uint64_t community) {
    const policy::PeeringRole& role = sent.direction.role;
    const IpAddress& server = sent.direction.key.sender.ip;
    const bool suspect = role.sender == Asn::unknown && role.server == bgp::ServerRole::suspected;
    Verdict verdict{.kind = Kind::relayed,
                    .ground = suspect ? Ground::relayed_by_suspect : Ground::relayed,
                    .sender = role.sender,
                    .responsible = sent.first_as};
    if (route == nullptr) {
        return verdict;
    }
    const auto next_hop = sent.update.next_hop_like(server);
    bool all_whole = sent.complete;
    bool client_seen = false;
    Source held;
    sessions.for_each_client(server, sent.first_as, [&](const Direction& client) {
        // Even a mark that cannot prove, or that was restored without its community, leaves the client in
        // doubt.
        search_prefix(client, *route, held,
                      [&](const Mark& mark) { return mark.community == community || mark.logged == 0; });
        all_whole = all_whole && client.whole(route->family()) &&
                    (client.retracted == Time{} || sent.record.stamp.time - client.retracted > server_delay);
        // Another router of that AS may have a session that the tap does not see.
        client_seen = client_seen || !next_hop || *next_hop == server || *next_hop == client.key.sender.ip;
    });
    if (held.direction != nullptr) {
        verdict.source = held.mark.logged != 0 ? held : Source{};
    } else if (suspect) {
        // A member that passes a route across one LAN may keep the next hop, as a server does.
        const Source source = find_same_route(sessions, sent, sent.first_as, *route, community);
        if (source.direction != nullptr && next_hop == source.direction->key.sender.ip) {
            return {Kind::leak, Evidence::observed, Ground::observed, sent.first_as, sent.first_as, source};
        }
    } else if (client_seen && all_whole) {
        return {.ground = Ground::added_by_server, .sender = role.sender, .responsible = role.sender};
    }
    return verdict;
}

}  // namespace

bool relays(const Announcement& announcement) noexcept {
    const policy::PeeringRole& role = announcement.direction.role;
    if (role.sender != Asn::unknown && announcement.first_as != Asn::unknown) {
        return announcement.first_as != role.sender;
    }
    return role.server != bgp::ServerRole::no && !announcement.path.hops().empty();
}

Verdict weigh(const SessionTable& sessions, const Announcement& announcement, const bgp::RouteKey* route,
              const community::Community& value) {
    const std::uint64_t community = digest(value);
    if (relays(announcement)) {
        return weigh_relay(sessions, announcement, route, community);
    }
    const Asn sender = announcement.direction.role.sender;
    const auto leak = [sender](Evidence evidence, Ground ground, const Source& source) {
        return Verdict{Kind::leak, evidence, ground, sender, sender, source};
    };
    if (sender != Asn::unknown && route != nullptr) {
        if (const Source source = find_same_route(sessions, announcement, sender, *route, community);
            source.direction != nullptr) {
            return leak(Evidence::observed, Ground::observed, source);
        }
        if (const auto aggregator = bgp::aggregator_of(announcement.update);
            aggregator && aggregator->asn == sender) {
            if (const Source source = find_more_specific(sessions, announcement, *route, community);
                source.direction != nullptr) {
                return leak(Evidence::aggregated, Ground::aggregated, source);
            }
        }
    }
    if (sender != Asn::unknown && names_as_behind(announcement, sender, value)) {
        return leak(Evidence::inferred, Ground::inferred, {});
    }
    return {.ground = Ground::unproven, .sender = sender, .responsible = sender};
}

}  // namespace ectap::analysis
