// Bytes from the file system. Files are read, not mapped: a copy into a buffer that stays in the cache
// costs less than the page tables of a mapping, and a file that shrinks just ends instead of raising SIGBUS.
#pragma once

#include <atomic>
#include <optional>
#include <string>

#include "source/file/input.hpp"
#include "source/file/read_assistant.hpp"

namespace ectap::source {

/// The size of a regular file; nothing for a pipe or a device. Throws Damage for anything else.
[[nodiscard]] std::optional<std::uint64_t> regular_size(const std::string& path);

enum class Opening : std::uint8_t {
    once,
    per_read,  ///< The file is opened anew for each read, so that thousands can be read side by side.
};

/// What the files of one source share.
struct FileShare {
    std::atomic<std::uint64_t> bytes_read{0};  ///< Decompression threads add to it too.
    ReadAssistant assistant;
};

/// Opens `path`, or standard input for `-`. Throws Damage.
[[nodiscard]] std::unique_ptr<Input> open_input(const std::string& path, Opening opening, FileShare& share);

}  // namespace ectap::source
