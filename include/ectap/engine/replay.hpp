// Runs an engine over files, with a thread for each worker. The caller's thread is the control thread.
#pragma once

#include <atomic>

#include "ectap/capture/file_source.hpp"
#include "ectap/engine/engine.hpp"

namespace ectap::engine {

/// Returns when every worker has finished; then call Engine::finish(). A failure on any thread ends them all
/// and is thrown here. Once `interrupted` is set the input has a moment to end by itself; false if it did
/// not.
bool replay(Engine& engine, capture::FileSource& source, const std::atomic<bool>& interrupted = false);

}  // namespace ectap::engine
