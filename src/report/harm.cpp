#include "report/harm.hpp"

#include <fmt/format.h>

#include <mutex>
#include <set>

#include "census/route_servers.hpp"
#include "report/json_values.hpp"
#include "report/text_members.hpp"
#include "report/wording.hpp"

namespace ectap::report {
namespace {

using census::Treatment;

/// What each route server does with each type. Working that out reads the whole census, and every member
/// asks, so the answers for the latest census are kept.
class ServerTreatments {
public:
    Treatment of(const std::shared_ptr<const census::Census>& counts, const IpAddress& server,
                 community::TypeCode type) {
        const std::scoped_lock lock{mutex_};
        if (census_.lock() != counts) {
            treatments_.clear();
            for (const census::RouteServer& each : census::route_servers(*counts, {})) {
                for (const census::RouteServer::Type& row : each.types) {
                    treatments_[{each.router.address, row.type}] = row.treatment;
                }
            }
            census_ = counts;
        }
        const auto found = treatments_.find({server, type});
        return found != treatments_.end() ? found->second : Treatment::unknown;
    }

private:
    std::mutex mutex_;
    std::weak_ptr<const census::Census> census_;
    std::map<std::pair<IpAddress, community::TypeCode>, Treatment> treatments_;
};

/// A server has removed the fault only if it has removed every one of its types.
Treatment treatment_of_fault(const events::Harm::Server& server, policy::Kind kind,
                             const events::Status& status) {
    using policy::Kind;
    static ServerTreatments treatments;
    if (server.relays) {
        return Treatment::passed;
    }
    if (status.census == nullptr || kind == Kind::malformed_attribute || kind == Kind::duplicate_attribute ||
        kind == Kind::malformed_message) {
        return Treatment::unknown;
    }
    bool removed = true;
    for (const community::TypeCode type : server.types) {
        const Treatment treatment = treatments.of(status.census, server.party.endpoint.ip, type);
        if (treatment == Treatment::passed) {
            return treatment;
        }
        removed = removed && treatment == Treatment::removed;
    }
    return removed ? Treatment::removed : Treatment::unknown;
}

std::string members_reached_text(const Json& harm) {
    const std::uint64_t all = harm.at("member_count");
    const std::uint64_t direct = harm.at("direct_member_count");
    if (all == 0) {
        return "no member was seen to have it";
    }
    return quantity(all, "member") + (all == 1 ? " has it" : " have it") +
           (direct == all ? " directly"
            : direct == 0 ? " through a route server"
                          : fmt::format(": {} directly, and {} only through a route server", grouped(direct),
                                        grouped(all - direct)));
}

void append_harm_line(std::string& out, std::string_view label, std::string_view text) {
    append_wrapped(out, fmt::format("         {:<12} ", label), text);
}

void append_servers_reached(std::string& out, const Json& harm) {
    const Json& servers = harm.at("route_servers");
    for (const std::string_view treatment : {"removed", "passed", "unknown"}) {
        std::vector<std::string> names;
        for (const Json& server : servers) {
            if (text_of(server.at("treatment")) == treatment) {
                names.push_back(party_text(server));
            }
        }
        if (names.empty()) {
            continue;
        }
        const bool one = names.size() == 1;
        const std::string which = fmt::format("route server{} {}", one ? "" : "s", fmt::join(names, ", "));
        append_harm_line(out, "",
                         treatment == "removed" ? "stripped by " + which
                         : treatment == "passed"
                             ? "passed on by " + which
                             : fmt::format("not known what {} {} with it", which, one ? "does" : "do"));
    }
    if (const std::uint64_t all = harm.at("route_server_count"); all > servers.size()) {
        append_harm_line(out, "", "and " + quantity(all - servers.size(), "more route server"));
    }
}

}  // namespace

Json harm_json(const events::Harm& harm, policy::Kind kind, const events::Status& status) {
    const auto server_json = [&](const events::Harm::Server& server) {
        Json json = party_json(server.party);
        json["treatment"] =
            census::treatment_names.at(static_cast<std::size_t>(treatment_of_fault(server, kind, status)));
        return json;
    };
    const auto reached_json = [](const events::Harm::Member& member) {
        Json json = party_json(member.party);
        json["direct"] = member.direct;
        return json;
    };
    return object_of({{"member_count", harm.member_count},
                      {"direct_member_count", harm.direct_count},
                      {"members", array_of(harm.members, reached_json)},
                      {"route_server_count", harm.server_count},
                      {"route_servers", array_of(harm.servers, server_json)}});
}

std::uint64_t community_only_updates(std::span<const events::Incident* const> incidents) {
    std::set<std::string_view> ids;
    for (const events::Incident* incident : incidents) {
        ids.insert(incident->id);
    }
    const auto has_one_of = [&ids](std::string_view joined, std::size_t size) {
        for (; size != 0 && joined.size() >= size; joined.remove_prefix(size)) {
            if (ids.contains(joined.substr(0, size))) {
                return true;
            }
        }
        return false;
    };
    std::uint64_t total = 0;
    for (const events::Incident* incident : incidents) {
        total += incident->community_only_updates;
        for (const auto& [older, updates] : incident->shared_updates) {
            total -= has_one_of(older, incident->id.size()) ? updates : 0;
        }
    }
    return total;
}

// An older service has none of these fields.
void append_harm(std::string& out, const Json& member) {
    const Json& faults = member.at("faults");
    for (const Json& fault : faults) {
        const std::string kind = text_of(fault.at("kind"));
        if (fault.contains("harm") && fault.at("harm").at("route_server_count") != 0 &&
            !fault.value("consequence", false)) {
            append_harm_line(out, kind, members_reached_text(fault.at("harm")));
            append_servers_reached(out, fault.at("harm"));
        }
    }
    if (const auto updates = member.value("community_only_updates", std::uint64_t{0}); updates != 0) {
        append_harm_line(out, "churn", quantity(updates, "UPDATE") + " changed nothing but the community");
    }
}

}  // namespace ectap::report
