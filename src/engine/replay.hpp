// Runs an engine over files, with a thread for each worker. The caller's thread is the control thread.
#pragma once

#include <atomic>

#include "engine/engine.hpp"
#include "source/file/file_source.hpp"

namespace ectap::engine {

/// Returns when every worker has finished; then call Engine::finish(). A failure on any thread ends them all
/// and is thrown here. Once `interrupted` is set the input has a moment to end by itself; false if it did
/// not.
bool replay(Engine& engine, source::FileSource& source, const std::atomic<bool>& interrupted = false);

}  // namespace ectap::engine
