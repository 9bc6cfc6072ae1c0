#include "http/metrics.hpp"

#include <fmt/format.h>

#include <set>
#include <utility>

#include "base/log.hpp"
#include "explain/evidence/counters.hpp"
#include "http/health.hpp"
#include "report/assessment.hpp"
#include "report/taps.hpp"
#include "report/trend.hpp"

namespace ectap::http {
namespace {

using Labels = std::initializer_list<std::pair<std::string_view, std::string_view>>;

/// Writes one family after another. A name that ends in `_total` is a counter, and any other a gauge.
class Exposition {
public:
    void family(std::string_view name, std::string_view help) {
        name_ = fmt::format("ectap_{}", name);
        text_ += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name_, help,
                             name.ends_with("_total") ? "counter" : "gauge");
    }

    template <class Number>
    void sample(Labels labels, Number value) {
        text_ += name_;
        char separator = '{';
        for (const auto& [label, text] : labels) {
            text_ += fmt::format("{}{}=\"{}\"", std::exchange(separator, ','), label, escaped(text));
        }
        text_ += fmt::format("{} {}\n", labels.size() == 0 ? "" : "}", +value);
    }

    template <class Number>
    void single(std::string_view name, std::string_view help, Number value) {
        family(name, help);
        sample({}, value);
    }

    /// A family with a sample for each item, labelled with its name.
    template <class Item, class Number>
    void each(std::string_view name, std::string_view help, std::string_view label,
              const std::vector<Item>& items, Number Item::*field) {
        family(name, help);
        for (const Item& item : items) {
            sample({{label, item.name}}, item.*field);
        }
    }

    [[nodiscard]] std::string finish() && { return std::move(text_); }

private:
    static std::string escaped(std::string_view text) {
        std::string out;
        for (const char letter : printable(text)) {
            out += letter == '"' || letter == '\\' ? std::string{'\\', letter} : std::string{letter};
        }
        return out;
    }

    std::string name_;
    std::string text_;
};

double unix_seconds(std::optional<Time> time) {
    return std::chrono::duration<double>{time.value_or(Time{}).time_since_epoch()}.count();
}

void add_counts(Exposition& out, const events::Status& status) {
    for (const CountInfo& info : count_table()) {
        if (info.count != Count::findings) {
            out.single(fmt::format("{}_total", info.name),
                       fmt::format("{} {}.", info.blind_spot() ? "Blind spot:" : "Count of", info.meaning),
                       status.totals[info.count]);
        }
    }
    out.family("findings_total", "Findings, by kind. One that is revised counts under both its kinds.");
    for (std::size_t kind = 0; kind < policy::kind_names.size(); ++kind) {
        out.sample({{"kind", policy::kind_names[kind]}}, status.verdicts_by_kind[kind]);
    }
    // A peer can send any of 131,072 types, so only those with a name get a series.
    out.family("communities_by_type_total", "Extended communities seen, by the type and sub-type octets.");
    std::uint64_t unnamed = 0;
    for (const events::TypeCount& entry : status.types) {
        if (entry.name.empty()) {
            unnamed += entry.count;
            continue;
        }
        out.sample({{"attribute", std::to_string(static_cast<unsigned>(entry.type.attribute))},
                    {"code", fmt::format("0x{:04x}", entry.type.code)},
                    {"name", entry.name}},
                   entry.count);
    }
    out.sample({{"name", "other"}}, unnamed);
    out.single("sessions_followed", "BGP sessions followed now.", status.sessions_followed);
    out.single("remembered_routes", "Routes with findings that are remembered now.",
               status.remembered_routes);
}

void add_sight(Exposition& out, const events::Status& status) {
    std::map<std::string_view, bool> spots;
    for (const CountInfo& info : count_table()) {
        if (info.blind_spot()) {
            spots[info.name] = false;
        }
    }
    for (const report::BlindSpot& spot : report::blind_spots(status)) {
        spots[spot.name] = spot.current;
    }
    out.family("blind_spot_current",
               "Whether the blind spot goes on, or what it hid has not been seen again.");
    for (const auto& [spot, current] : spots) {
        out.sample({{"name", spot}}, current);
    }
    const events::Coverage& coverage = status.coverage;
    out.single("directions", "Directions of the sessions that are followed now.", coverage.all.directions);
    out.single("directions_covered", "Those whose whole table was seen.", coverage.all.covered);
    out.single("members_unheard", "Listed members that have not been heard.", coverage.unheard_count);
    out.family("route_server_directions", "Directions between a route server and its clients, by coverage.");
    for (const events::ServerCoverage& server : coverage.servers) {
        const std::string address = to_string(server.server.endpoint.ip);
        for (std::size_t index = 0; index < events::coverage_state_names.size(); ++index) {
            const std::string_view state = events::coverage_state_names[index];
            out.sample({{"server", address}, {"direction", "inward"}, {"state", state}},
                       server.inward[index]);
            out.sample({{"server", address}, {"direction", "outward"}, {"state", state}},
                       server.outward[index]);
        }
    }
}

void add_incidents(Exposition& out, const events::Status& status) {
    struct Open {
        std::uint64_t incidents = 0;
        std::uint64_t unconfirmed = 0;
        std::uint64_t routes = 0;
    };
    std::array<std::array<Open, policy::severity_names.size()>, policy::kind_names.size()> open{};
    std::set<events::MemberKey> at_fault;
    for (const events::Incident& incident : status.incidents) {
        if (!incident.resolved && incident.is_fault()) {
            at_fault.insert(incident.member());
        }
        if (!incident.resolved) {
            Open& cell = open[static_cast<std::size_t>(incident.example->kind)]
                             [static_cast<std::size_t>(incident.example->severity)];
            ++cell.incidents;
            cell.unconfirmed += incident.confirmed ? 0 : 1;
            cell.routes += incident.routes;
        }
    }
    const auto add = [&](std::string_view name, std::string_view help, std::uint64_t Open::*field) {
        out.family(name, help);
        for (std::size_t kind = 0; kind < open.size(); ++kind) {
            for (std::size_t severity = 0; severity < open[kind].size(); ++severity) {
                out.sample(
                    {{"kind", policy::kind_names[kind]}, {"severity", policy::severity_names[severity]}},
                    open[kind][severity].*field);
            }
        }
    };
    add("incidents_open", "Incidents that are open.", &Open::incidents);
    add("incidents_unconfirmed", "Open incidents none of whose routes is confirmed.", &Open::unconfirmed);
    add("incident_routes", "Routes that hold incidents open, once for each session.", &Open::routes);
    out.single("members_at_fault", "Members with an open incident of severity warning or error.",
               at_fault.size());
    out.single("incidents_resolved_total", "Incidents that have resolved.", status.incidents_resolved);
}

void add_capture(Exposition& out, const events::Status& status) {
    const auto& ports = status.ports;
    out.each("port_link_up", "Whether the port's link is up.", "port", ports, &PortStatus::link_up);
    out.each("port_link_changes_total", "Times the link went up or down.", "port", ports,
             &PortStatus::link_changes);
    out.each("port_packets_total", "Frames received on the port.", "port", ports, &PortStatus::packets);
    out.family("port_dropped_packets_total", "Frames lost before a worker saw them, by the place of loss.");
    for (const PortStatus& port : ports) {
        out.sample({{"port", port.name}, {"reason", "missed"}}, port.missed);
        out.sample({{"port", port.name}, {"reason", "errors"}}, port.errors);
        out.sample({{"port", port.name}, {"reason", "no_buffer"}}, port.no_buffer);
        out.sample({{"port", port.name}, {"reason", "kernel_drops"}}, port.kernel_drops);
    }
    const auto add_workers = [&](std::string_view name, std::string_view help, auto field) {
        out.family(name, help);
        for (std::size_t worker = 0; worker < status.workers.size(); ++worker) {
            out.sample({{"worker", std::to_string(worker)}}, status.workers[worker].*field);
        }
    };
    add_workers("worker_packets_total", "Frames handled by the worker.", &events::WorkerStatus::packets);
    add_workers("worker_ring_fill_ratio", "How full the worker's ring to the control thread is.",
                &events::WorkerStatus::ring_fill);
}

void add_broker(Exposition& out, const events::Status& status, const events::BrokerStatus& broker) {
    out.single("broker_failing", "Whether the last attempt to reach the broker failed.", broker.failing);
    out.single("broker_records_total", "Records that a tap has made, or a collector has read.",
               broker.records);
    out.single("broker_batches_total", "Batches that the broker has taken or given.", broker.batches);
    out.single("broker_backlog_bytes", "Batches that wait for the broker, or for their turn.",
               broker.backlog_bytes);
    using Tap = collect::TapStatus;
    const auto add = [&](std::string_view name, std::string_view help, auto value) {
        out.family(name, help);
        for (const Tap& tap : status.taps) {
            out.sample({{"tap", tap.name}}, value(tap));
        }
    };
    const auto total = [](Count count) {
        return [count](const Tap& tap) { return tap.report.totals[count]; };
    };
    add("tap_up", "Whether the tap keeps the collector informed.",
        [](const Tap& tap) { return tap.state == Tap::State::up; });
    add("tap_lag_seconds", "How far behind the present its records are.",
        [&](const Tap& tap) { return report::lag_seconds(tap, status).value_or(0); });
    add("tap_clock_offset_seconds", "How far its clock is ahead of the broker's.",
        [](const Tap& tap) { return std::chrono::duration<double>{tap.offset}.count(); });
    add("tap_records_total", "Its records that were read.", [](const Tap& tap) { return tap.records; });
    add("tap_gaps_total", "Holes in its TCP streams, whether or not another tap filled them.",
        total(Count::gaps));
    add("tap_drops_total", "Packets and records that it dropped.", report::drops_of);
    add("tap_lost_batches_total", "Its batches that never came.", total(Count::lost_batches));
    out.family("tap_policy_matches", "Whether its policy, whose digest is the label, is the collector's.");
    for (const Tap& tap : status.taps) {
        if (tap.policy) {
            out.sample({{"tap", tap.name}, {"digest", report::digest_text(*tap.policy)}}, tap.policy_matches);
        }
    }
}

void add_outputs(Exposition& out, const Snapshot& snapshot) {
    const auto add_receivers = [&](std::string_view name, std::string_view help, auto field) {
        out.each(name, help, "receiver", snapshot.receivers, field);
    };
    add_receivers("alerts_sent_total", "Notices that the receiver took.", &alert::ReceiverStatus::sent);
    add_receivers("alert_failures_total", "Deliveries that failed, to be tried again.",
                  &alert::ReceiverStatus::failures);
    add_receivers("alerts_dropped_total", "Resolved incidents given up on because too many were pending.",
                  &alert::ReceiverStatus::dropped);
    add_receivers("alerts_refused_total", "Notices that the receiver refused for good.",
                  &alert::ReceiverStatus::refused);
    add_receivers("alerts_pending", "Incidents whose opening or resolution the receiver has yet to take.",
                  &alert::ReceiverStatus::pending);
    add_receivers("alert_receiver_failing", "Whether the last delivery failed.",
                  &alert::ReceiverStatus::failing);

    if (const auto& store = snapshot.store) {
        out.single("store_commits_total", "Transactions written to the store.", store->commits);
        out.single("store_failures_total", "Transactions that failed, to be tried again.", store->failures);
        out.single("store_dropped_changes_total", "Changes lost because too many were pending.",
                   store->dropped);
        out.single("store_pending_changes", "Changes that the store has yet to take.", store->pending);
        out.single("store_lag_seconds", "The age of the oldest change that is not in the store.",
                   std::chrono::duration<double>{store->lag}.count());
        out.single("store_failing", "Whether the last transaction failed.", store->failing);
    }

    const explain::EvidenceCounters& evidence = explain::evidence_counters();
    out.single("evidence_written_total", "Evidence files written.", evidence.written.load());
    out.single("evidence_failures_total", "Evidence files that could not be written.",
               evidence.failures.load());
    out.single("evidence_dropped_total", "Evidence files given up on because too many were pending.",
               evidence.dropped.load());
    out.single("evidence_deleted_total", "Evidence files deleted to stay within the cap.",
               evidence.deleted.load());
    out.single("evidence_disk_bytes", "Disk space that the evidence files take.", evidence.bytes.load());
}

}  // namespace

std::string render_metrics(const Snapshot& snapshot, std::uint64_t http_cut_off) {
    const events::Status& status = *snapshot.status;
    Exposition out;
    out.family("build_info", "The version of ectap; always 1.");
    out.sample({{"version", ECTAP_VERSION}}, 1);
    out.single("healthy", "Whether /healthz succeeds.",
               health_problems(snapshot, std::chrono::steady_clock::now()).empty());
    out.single("start_timestamp_seconds", "When ectap started.", unix_seconds(status.started));
    out.single("last_message_timestamp_seconds", "When the last BGP message was seen; 0 before the first.",
               unix_seconds(status.last_message));
    out.single("reloads_total", "Times the configuration was reloaded.", status.reloads);
    out.single("reload_failures_total", "Reloads that kept the old configuration.", status.reload_failures);
    out.single("http_dropped_clients_total", "HTTP clients cut off at a limit of time, size or number.",
               http_cut_off);
    add_counts(out, status);
    add_sight(out, status);
    add_incidents(out, status);
    add_capture(out, status);
    add_outputs(out, snapshot);
    if (status.broker) {
        add_broker(out, status, *status.broker);
    }
    return std::move(out).finish();
}

}  // namespace ectap::http
