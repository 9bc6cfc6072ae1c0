// Small blocks in steps of four octets, for millions of objects on which an arena's steps of sixteen would be
// wasted.
#pragma once

#include <cstring>
#include <span>

#include "base/arena.hpp"

namespace ectap {

/// It cuts up the blocks that others have given back to the arena, such as the arrays that a table has
/// outgrown. One thread uses it, and the arena must outlive it.
class WordPool {
public:
    static constexpr std::size_t alignment = 4;

    explicit WordPool(Arena& arena) noexcept : arena_(arena) {}

    /// `size` is at least that of a pointer. Throws std::bad_alloc.
    [[nodiscard]] void* allocate(std::size_t size) {
        const std::size_t words = words_for(size);
        if (words >= free_.size()) {
            return arena_.allocate(size);
        }
        if (void* const block = free_[words]) {
            std::memcpy(&free_[words], block, sizeof block);
            return block;
        }
        if (rest_.size() < words * alignment) {
            rest_ = arena_.allocate_spare();
        }
        return std::exchange(rest_, rest_.subspan(words * alignment)).data();
    }

    void deallocate(void* block, std::size_t size) noexcept {
        if (const std::size_t words = words_for(size); words < free_.size()) {
            std::memcpy(block, &free_[words], sizeof block);
            free_[words] = block;
        } else {
            arena_.deallocate(block, size);
        }
    }

private:
    static constexpr std::size_t words_for(std::size_t size) noexcept {
        return (size + alignment - 1) / alignment;
    }

    Arena& arena_;
    std::array<void*, 64> free_{};  ///< By size in words. Each block starts with the address of the next.
    std::span<std::byte> rest_;
};

}  // namespace ectap
