#include "cli/setup.hpp"

#include <fmt/core.h>

#include "base/error.hpp"
#include "base/log.hpp"
#include "config/config.hpp"
#include "engine/replay.hpp"
#include "explain/evidence/evidence.hpp"

namespace ectap::cli {

std::shared_ptr<const policy::Policy> load_policy(const std::string& config) {
    return config.empty() ? policy::Policy::defaults() : config::load(config);
}

Outputs make_outputs(const RunOptions& options, const policy::Settings& settings, bool live) {
    Outputs outputs;
    policy::EvidenceSettings evidence = settings.evidence;
    if (!options.evidence.empty()) {
        evidence.directory = options.evidence;
    }
    if (!evidence.directory.empty()) {
        outputs.push_back(explain::make_evidence_writer(evidence, live));
    }
    outputs.push_back(
        report::make_console({.format = options.format, .findings = options.findings, .live = live}));
    return outputs;
}

std::vector<events::Sink*> sinks_of(const Outputs& outputs) {
    std::vector<events::Sink*> sinks;
    sinks.reserve(outputs.size());
    for (const auto& output : outputs) {
        sinks.push_back(output.get());
    }
    return sinks;
}

bool is_tap(const policy::BrokerSettings& broker) noexcept {
    return !broker.urls.empty() || !broker.tap.empty();
}

policy::Settings without_outputs(policy::Settings settings) {
    settings.alerts.clear();
    settings.store = {};
    settings.evidence = {};
    return settings;
}

void check_tap(const policy::BrokerSettings& broker, const RunOptions& options) {
    if (broker.urls.empty() || broker.tap.empty()) {
        throw Error{broker.tap.empty() ? "a tap needs a name: give --tap, or broker.tap"
                                       : "a tap needs a broker: give --broker, or broker.url"};
    }
    if (options.format == report::Format::csv) {
        throw Error{"a tap leaves the verdicts to its collector, so it has no table to print as CSV"};
    }
    if (options.fail_on) {
        throw Error{"a tap leaves the verdicts to its collector, so give --fail-on to ectap collect"};
    }
}

void read_files(engine::Engine& engine, const std::vector<std::string>& files) {
    Counters reading;
    source::FileSource source{files, reading, true};
    engine::replay(engine, source);

    events::Status known;
    known.totals += reading;
    engine.finish({}, std::move(known));
}

void warn_of_blind_spots(const events::Status& status, std::string_view output) {
    for (const CountInfo& info : count_table()) {
        if (info.blind_spot() && status.totals[info.count] != 0) {
            log_warning(fmt::format("the {} may be incomplete: {} {}", output, status.totals[info.count],
                                    info.meaning));
        }
    }
}

int exit_status(const RunOptions& options, std::optional<policy::Severity> worst) noexcept {
    return options.fail_on && worst >= options.fail_on ? exit_found : 0;
}

}  // namespace ectap::cli
