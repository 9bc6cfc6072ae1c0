#include "ectap/engine/replay.hpp"

#include "ectap/output/page.hpp"
#include "setup.hpp"

namespace ectap::cli {

int run_replay(const ReplayOptions& options) {
    const RunOptions& run = options.run;
    const auto policy = load_policy(run.config);
    Counters reading;
    capture::FileSource source{options.files, reading, true};
    Outputs outputs = make_outputs(run, policy->settings(), false);
    if (!options.report.empty()) {
        outputs.push_back(output::make_report(options.report));
    }
    engine::Engine engine{
        {.workers = run.workers.value_or(1), .port = run.port.value_or(policy->settings().capture.port)},
        policy,
        sinks_of(outputs)};
    engine::replay(engine, source);

    verdict::Status known{.inputs = options.files};
    known.totals += reading;
    engine.finish({}, std::move(known));
    return exit_status(run, engine.worst());
}

}  // namespace ectap::cli
