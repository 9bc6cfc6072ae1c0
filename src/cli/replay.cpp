#include "engine/replay.hpp"

#include <csignal>

#include "cli/setup.hpp"
#include "report/page.hpp"

namespace ectap::cli {
namespace {

std::atomic<bool> interrupted{false};

/// The first Ctrl-C ends the input, so that a pipeline from tcpdump still gets its summary. A second ends
/// ectap.
void catch_interrupt() noexcept {
    struct sigaction action {};
    if (sigaction(SIGINT, nullptr, &action) == 0 && action.sa_handler != SIG_IGN) {
        action.sa_handler = [](int) { interrupted = true; };
        action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
        sigaction(SIGINT, &action, nullptr);
    }
}

}  // namespace

int run_replay(const ReplayOptions& options) {
    const RunOptions& run = options.run;
    const auto policy = load_policy(run.config);
    Counters reading;
    source::FileSource source{options.files, reading, true};
    Outputs outputs = make_outputs(run, policy->settings(), false);
    if (!options.report.empty()) {
        outputs.push_back(report::make_report(options.report));
    }
    engine::Engine engine{
        {.workers = run.workers.value_or(1), .port = run.port.value_or(policy->settings().capture.port)},
        policy,
        sinks_of(outputs)};
    catch_interrupt();
    const bool whole = engine::replay(engine, source, interrupted);

    analysis::Status known{.inputs = options.files, .interrupted = !whole};
    known.totals += reading;
    engine.finish({}, std::move(known));
    if (!whole) {
        std::raise(SIGINT);  // A script must not take it for a finished run.
    }
    return exit_status(run, engine.worst());
}

}  // namespace ectap::cli
