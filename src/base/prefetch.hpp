// Hints that memory will soon be read.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

namespace ectap {

inline constexpr std::size_t cache_line = 64;

/// The lines may lie past any object, since a prefetch never faults.
template <std::size_t Lines>
[[gnu::always_inline]] inline void prefetch_lines(const void* base, std::size_t offset = 0) noexcept {
    const std::uintptr_t first = std::bit_cast<std::uintptr_t>(base) + offset;
    for (std::size_t line = 0; line < Lines; ++line) {
        __builtin_prefetch(std::bit_cast<const void*>(first + line * cache_line));
    }
    asm volatile("");  // GCC drops a call whose only effect is a prefetch.
}

template <class Object>
[[gnu::always_inline]] inline void prefetch_object(const Object& object) noexcept {
    prefetch_lines<(sizeof(Object) + cache_line - 1) / cache_line>(&object);
}

}  // namespace ectap
