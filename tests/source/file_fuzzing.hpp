// What the fuzz targets for file formats share.
#pragma once

#include <cstdlib>

#include "file_builder.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t max_size);

namespace ectap::source::test {

/// Now and then starts afresh from a valid file, so that a run needs no corpus.
inline std::size_t mutate_or_seed(const std::vector<std::string>& seeds, std::span<std::uint8_t> room,
                                  std::size_t size, unsigned random) {
    if (random % 64 == 0) {
        size = copy_some(view(seeds[random / 64 % seeds.size()]), room);
    }
    return LLVMFuzzerMutate(room.data(), size, room.size());
}

/// Reads a file at once and in small steps, and aborts unless both give the same.
inline Content read_both_ways(const std::string& file) {
    Content whole = read_bytes(file, file.size() + 1);
    const Content stepwise = read_bytes(file, 1 + file.size() % 13);
    if (whole.items != stepwise.items || whole.damage != stepwise.damage ||
        whole.warnings != stepwise.warnings) {
        std::abort();
    }
    return whole;
}

}  // namespace ectap::source::test
