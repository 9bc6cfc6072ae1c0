#include "cli/setup.hpp"

#include "config/config.hpp"
#include "report/evidence/evidence.hpp"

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
        outputs.push_back(report::make_evidence_writer(evidence, live));
    }
    outputs.push_back(
        report::make_console({.format = options.format, .findings = options.findings, .live = live}));
    return outputs;
}

std::vector<analysis::Sink*> sinks_of(const Outputs& outputs) {
    std::vector<analysis::Sink*> sinks;
    sinks.reserve(outputs.size());
    for (const auto& output : outputs) {
        sinks.push_back(output.get());
    }
    return sinks;
}

int exit_status(const RunOptions& options, std::optional<policy::Severity> worst) noexcept {
    return options.fail_on && worst >= options.fail_on ? exit_found : 0;
}

}  // namespace ectap::cli
