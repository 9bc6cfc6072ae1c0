#include "ectap/base/buffer_pool.hpp"

#include <algorithm>
#include <new>

namespace ectap {

void* BufferPool::allocate(std::size_t size) noexcept {
    if (allocated_ + size > budget_) {
        trim();  // The budget is taken by idle blocks of other sizes.
    }
    void* block = ::operator new(size, std::nothrow);
    if (block != nullptr) {
        allocated_ += size;
        in_use_ += size;
    }
    return block;
}

void BufferPool::trim() noexcept {
    for (FreeBlock*& head : free_) {
        while (head != nullptr) {
            ::operator delete(std::exchange(head, head->next));
        }
    }
    allocated_ = in_use_;
}

bool Buffer::grow(std::size_t size) noexcept {
    // Most messages fit the first block, which saves a second copy when the rest of one arrives.
    constexpr std::size_t first_block = 256;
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
