#include <fmt/format.h>

#include <cerrno>
#include <cstdio>
#include <nlohmann/json.hpp>

#include "base/error.hpp"
#include "base/log.hpp"
#include "cli/setup.hpp"
#include "engine/replay.hpp"
#include "policy/peering_role.hpp"
#include "report/json.hpp"

namespace ectap::cli {
namespace {

using report::Json;

Json party(const Endpoint& endpoint, Asn asn, const policy::Policy& policy) {
    return report::party_json({endpoint, asn, std::string{policy.name_of(endpoint.ip, asn)}});
}

Json routes(const bgp::Update& update, const bgp::Encoding& encoding, bool withdrawn) {
    Json all = Json::array();
    update.for_each_list([&](const bgp::RouteList& list) {
        const bool has_paths = encoding.has_paths(list.family);
        bgp::RouteReader reader{list, has_paths};
        for (bgp::Route route; list.withdrawn == withdrawn && reader.next(route);) {
            all.push_back({{"family", to_string(list.family)},
                           {"prefix", to_string(list.family, route)},
                           {"path_id", has_paths ? Json(route.key.path_id) : Json{}}});
        }
    });
    return all;
}

Json communities(const bgp::Update& update, const policy::Policy& policy) {
    Json all = Json::array();
    for (const community::Attribute attribute : bgp::community_attributes) {
        community::for_each(
            attribute, update.communities(attribute).entries(), [&](const community::Community& value) {
                all.push_back(report::decoded_community_json(value, policy.type_name(value.type_code())));
            });
    }
    return all;
}

Json faults(const bgp::Update& update, bgp::Damage certain) {
    Json all = Json::array();
    if (const bgp::Damage damage = certain != bgp::Damage::none ? certain : update.damage();
        damage != bgp::Damage::none) {
        all.push_back(describe(damage));
    }
    for (const community::Attribute attribute : bgp::community_attributes) {
        using Fault = bgp::CommunityList::Fault;
        const bgp::CommunityList list = update.communities(attribute);
        if (list.fault != Fault::none) {
            all.push_back(fmt::format("Attribute {} has {}", static_cast<int>(attribute),
                                      list.fault == Fault::length ? "a bad length" : "bad flags"));
        }
        if (list.repeated) {
            all.push_back(fmt::format("Attribute {} is repeated", static_cast<int>(attribute)));
        }
    }
    return all;
}

Json update_event(const record::Record& record, Bytes message, const policy::Policy& policy) {
    const bgp::Update update{message};
    const bgp::Encoding& encoding = record.facts.encoding;
    const policy::PeeringRole role = policy::peering_role(record.direction, record.facts, policy);
    bgp::AsPath path;
    return {{"event", record.rib_entry ? "rib-entry" : "update"},
            {"time", to_string(record.stamp.time)},
            {"frame", record.stamp.frame},
            {"sender", party(record.direction.sender, role.sender, policy)},
            {"receiver", party(record.direction.receiver, role.receiver, policy)},
            {"session_facts", name(role.basis)},
            {"as_path", path.decode(update, encoding.width) ? Json(to_string(path.hops())) : Json{}},
            {"announced", routes(update, encoding, false)},
            {"withdrawn", routes(update, encoding, true)},
            {"communities", communities(update, policy)},
            {"faults", faults(update, record.damage)}};
}

void check_written(bool written) {
    if (!written) {
        throw Error{
            fmt::format("cannot write to standard output: {}", std::generic_category().message(errno))};
    }
}

/// A dump has no summary, so its blind spots go to standard error.
class DumpEnd final : public analysis::Sink {
public:
    void flush() override { check_written(std::fflush(stdout) == 0); }
    void on_end(const std::shared_ptr<const analysis::Status>& status) override {
        flush();
        for (const CountInfo& info : count_table()) {
            if (info.blind_spot() && status->totals[info.count] != 0) {
                log_warning(fmt::format("the dump may be incomplete: {} {}", status->totals[info.count],
                                        info.meaning));
            }
        }
    }
};

}  // namespace

int run_dump(const DumpOptions& options) {
    const auto policy = load_policy(options.config);
    Counters reading;
    source::FileSource source{options.files, reading, true};
    const auto print = [&policy](const record::Record& record, Bytes message) {
        const std::string line = report::dump_line(update_event(record, message, *policy));
        check_written(std::fwrite(line.data(), 1, line.size(), stdout) == line.size());
    };
    DumpEnd end;
    engine::Engine engine{
        {.port = options.port.value_or(policy->settings().capture.port), .on_update = print}, policy, {&end}};
    engine::replay(engine, source);

    analysis::Status known;
    known.totals += reading;
    engine.finish({}, std::move(known));
    return 0;
}

}  // namespace ectap::cli
