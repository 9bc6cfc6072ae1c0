// Runs an engine over files, with a thread for each worker. The caller's thread is the control thread.
#pragma once

#include "ectap/capture/file_source.hpp"
#include "ectap/engine/engine.hpp"

namespace ectap::engine {

/// Returns when every worker has finished; then call Engine::finish(). A failure on any thread ends them all
/// and is thrown here.
void replay(Engine& engine, capture::FileSource& source);

}  // namespace ectap::engine
