// Memory for tables that can grow to millions of entries.
#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "base/chunk_reserve.hpp"

namespace ectap {

/// Blocks of up to 256 KiB are packed into chunks. Each is reused for a like size and not given back, so
/// memory follows the peak of use. Once there is much of it, it lies in transparent huge pages: a table that
/// outgrows the cache would otherwise spend most of its time on page faults and TLB misses. One thread uses
/// an arena.
class Arena {
public:
    static constexpr std::size_t alignment = 8;

    Arena() = default;
    /// It takes its chunks from `reserve`, unless that is null.
    explicit Arena(ChunkReserve* reserve);
    Arena(const Arena&) = delete;
    Arena& operator=(const Arena&) = delete;
    ~Arena();

    /// From now on it takes its chunks from there.
    void draw_on(ChunkReserve& reserve) noexcept { reserve_ = &reserve; }
    /// Throws std::bad_alloc.
    [[nodiscard]] void* allocate(std::size_t size);
    void deallocate(void* block, std::size_t size) noexcept;

    template <class T, class... Arguments>
    [[nodiscard]] T* create(Arguments&&... arguments) {
        static_assert(alignof(T) <= alignment);
        return new (allocate(sizeof(T))) T{std::forward<Arguments>(arguments)...};
    }
    template <class T>
    void destroy(T* object) noexcept {
        std::destroy_at(object);
        deallocate(object, sizeof(T));
    }

private:
    static constexpr std::size_t largest_packed = 256U << 10U;

    struct FreeBlock {
        FreeBlock* next;
    };
    struct Chunk {
        std::byte* start;
        std::size_t size;
    };

    [[nodiscard]] std::span<std::byte> spare_for(std::size_t size);

    std::array<FreeBlock*, 352> free_{};  ///< By size class.
    ChunkReserve* reserve_ = nullptr;
    std::vector<Chunk> chunks_;
    // Where the next new block comes from.
    std::span<std::byte> rest_;
    std::span<std::byte> large_rest_;
};

/// Lets a container draw on an arena, which must outlive it.
template <class T>
class ArenaAllocator {
public:
    using value_type = T;

    explicit ArenaAllocator(Arena& arena) noexcept : arena_(&arena) {}
    /// Implicit, as containers require.
    template <class Other>
    ArenaAllocator(const ArenaAllocator<Other>& other) noexcept : arena_(&other.arena()) {}

    [[nodiscard]] T* allocate(std::size_t count) { return static_cast<T*>(arena_->allocate(bytes(count))); }
    void deallocate(T* block, std::size_t count) noexcept { arena_->deallocate(block, bytes(count)); }
    [[nodiscard]] Arena& arena() const noexcept { return *arena_; }

    friend bool operator==(const ArenaAllocator&, const ArenaAllocator&) = default;

private:
    static std::size_t bytes(std::size_t count) noexcept {
        static_assert(alignof(T) <= Arena::alignment);
        return count * sizeof(T);
    }

    Arena* arena_;
};

}  // namespace ectap
