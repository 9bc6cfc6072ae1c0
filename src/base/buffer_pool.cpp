#include "base/buffer_pool.hpp"

#include <algorithm>
#include <new>

namespace ectap {
namespace {

/// Most messages fit it, which saves a second copy when the rest of one arrives.
constexpr std::size_t first_block = 256;
constexpr std::size_t segment_block = 2048;

/// Many sessions can need these at once, so they come from the arena, with few page faults, and are never
/// trimmed.
constexpr bool from_arena(std::size_t size) noexcept { return size == first_block || size == segment_block; }

}  // namespace

void* BufferPool::allocate(std::size_t size) noexcept {
    if (allocated_ + size > budget_) {
        trim();  // The budget is taken by idle blocks of other sizes.
    }
    try {
        void* block = from_arena(size) ? arena_.allocate(size) : ::operator new(size);
        allocated_ += size;
        in_use_ += size;
        return block;
    } catch (const std::bad_alloc&) {
        return nullptr;
    }
}

void BufferPool::trim() noexcept {
    for (std::size_t size = smallest; size <= largest; size *= 2) {
        FreeBlock*& head = free_list(size);
        while (head != nullptr && !from_arena(size)) {
            ::operator delete(std::exchange(head, head->next));
        }
    }
    allocated_ = in_use_;
}

bool Buffer::grow(std::size_t size) noexcept {
    const std::size_t capacity = BufferPool::block_size(std::max(size, first_block));
    auto* block = static_cast<std::uint8_t*>(pool_->acquire(capacity));
    if (block == nullptr) {
        return false;
    }
    if (data_ != nullptr) {
        std::memcpy(block, data_, size_);
        pool_->release(data_, capacity_);
    }
    data_ = block;
    capacity_ = static_cast<std::uint32_t>(capacity);
    return true;
}

void Buffer::drop_front(std::size_t count) noexcept {
    if (count >= size_) {
        clear();
    } else if (count != 0) {
        size_ -= static_cast<std::uint32_t>(count);
        std::memmove(data_, data_ + count, size_);
    }
}

}  // namespace ectap
