#include "setup.hpp"

#include "ectap/output/evidence.hpp"

namespace ectap::cli {

std::shared_ptr<const policy::Policy> load_policy(const std::string& config) {
    return config.empty() ? policy::Policy::defaults() : policy::Policy::load(config);
}

Outputs make_outputs(const RunOptions& options, const policy::Settings& settings, bool live) {
    Outputs outputs;
    policy::EvidenceSettings evidence = settings.evidence;
    if (!options.evidence.empty()) {
        evidence.directory = options.evidence;
    }
    if (!evidence.directory.empty()) {
        outputs.push_back(output::make_evidence_writer(evidence, live));
    }
    outputs.push_back(
        output::make_console({.format = options.format, .findings = options.findings, .live = live}));
    return outputs;
}

std::vector<verdict::Sink*> sinks_of(const Outputs& outputs) {
    std::vector<verdict::Sink*> sinks;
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
