// Objects of one type that never move, each known by a number of 32 bits.
#pragma once

#include <sanitizer/asan_interface.h>

#include <bit>
#include <cstdint>
#include <cstring>

#include "base/arena.hpp"

namespace ectap {

/// The place of an object that is destroyed is reused, so memory follows the peak of use. The arena must
/// outlive the pool. One thread uses it.
template <class T>
class ObjectPool {
public:
    enum class Id : std::uint32_t { none = 0 };

    explicit ObjectPool(Arena& arena) : arena_(arena), blocks_(ArenaAllocator<Block>{arena}) {}
    ObjectPool(const ObjectPool&) = delete;
    ObjectPool& operator=(const ObjectPool&) = delete;
    ~ObjectPool() {
        for_each([](T& object) { std::destroy_at(&object); });
        for (const Block& block : blocks_) {
            ASAN_UNPOISON_MEMORY_REGION(block.objects, block_size * sizeof(T));
            ArenaAllocator<T>{arena_}.deallocate(block.objects, block_size);
        }
    }

    [[nodiscard]] T& operator[](Id id) const noexcept { return *place_of(id); }

    /// In the order of their numbers. `visit(T&)` must not change the pool.
    void for_each(auto visit) const {
        for (const Block& block : blocks_) {
            for (std::uint64_t left = block.used; left != 0; left &= left - 1) {
                visit(block.objects[std::countr_zero(left)]);
            }
        }
    }

    template <class... Arguments>
    [[nodiscard]] Id create(Arguments&&... arguments) {
        const Id id = take_place();
        new (place_of(id)) T{std::forward<Arguments>(arguments)...};
        blocks_[index_of(id) / block_size].used |= bit_of(id);
        return id;
    }

    void destroy(Id id) noexcept {
        void* const place = place_of(id);
        std::destroy_at(place_of(id));
        blocks_[index_of(id) / block_size].used &= ~bit_of(id);
        std::memcpy(place, &free_, sizeof free_);
        ASAN_POISON_MEMORY_REGION(place, sizeof(T));
        free_ = id;
    }

private:
    static constexpr std::size_t block_size = 64;

    struct Block {
        T* objects = nullptr;
        std::uint64_t used = 0;  ///< A bit for each.
    };

    static std::size_t index_of(Id id) noexcept { return static_cast<std::size_t>(id) - 1; }
    static std::uint64_t bit_of(Id id) noexcept { return std::uint64_t{1} << index_of(id) % block_size; }
    [[nodiscard]] T* place_of(Id id) const noexcept {
        return blocks_[index_of(id) / block_size].objects + index_of(id) % block_size;
    }

    [[nodiscard]] Id take_place() {
        static_assert(sizeof(T) >= sizeof(Id));
        if (const Id id = free_; id != Id::none) {
            const void* const place = place_of(id);
            ASAN_UNPOISON_MEMORY_REGION(place, sizeof(T));
            std::memcpy(&free_, place, sizeof free_);
            return id;
        }
        if (places_ % block_size == 0) {
            blocks_.push_back({ArenaAllocator<T>{arena_}.allocate(block_size)});
        }
        return Id{++places_};
    }

    Arena& arena_;
    std::vector<Block, ArenaAllocator<Block>> blocks_;
    std::uint32_t places_ = 0;  ///< Those that have ever been used.
    Id free_ = Id::none;        ///< Each free place holds the number of the next.
};

}  // namespace ectap
