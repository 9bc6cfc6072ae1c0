// What replay and live do alike before and after a run.
#pragma once

#include <memory>
#include <vector>

#include "cli/commands.hpp"
#include "engine/engine.hpp"
#include "policy/policy.hpp"

namespace ectap::cli {

/// The defaults when `config` is empty.
[[nodiscard]] std::shared_ptr<const policy::Policy> load_policy(const std::string& config);

using Outputs = std::vector<std::unique_ptr<events::Sink>>;

/// The evidence writer, if a directory is named, and the console.
[[nodiscard]] Outputs make_outputs(const RunOptions& options, const policy::Settings& settings, bool live);
[[nodiscard]] std::vector<events::Sink*> sinks_of(const Outputs& outputs);

[[nodiscard]] bool is_tap(const policy::BrokerSettings& broker) noexcept;
/// A tap has no verdicts to send or keep, so it ignores alerts, the store and evidence.
[[nodiscard]] policy::Settings without_outputs(policy::Settings settings);
/// Throws Error unless the settings name both a broker and a tap, and the flags ask for no verdict.
void check_tap(const policy::BrokerSettings& broker, const RunOptions& options);

/// Reads the files to their end, for a command that takes all that it prints from the engine's callbacks.
void read_files(engine::Engine& engine, const std::vector<std::string>& files);

/// For a command that prints no summary. `output` names what it prints.
void warn_of_blind_spots(const events::Status& status, std::string_view output);

[[nodiscard]] int exit_status(const RunOptions& options, std::optional<policy::Severity> worst) noexcept;

}  // namespace ectap::cli
