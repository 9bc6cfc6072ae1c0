#include "source/file/input.hpp"

#include <algorithm>

#include "base/prefetch.hpp"

namespace ectap::source {

Window::Window(std::unique_ptr<Input> input, std::size_t read_size)
    : input_(std::move(input)),
      capacity_(read_size),
      buffer_(std::make_unique_for_overwrite<std::uint8_t[]>(capacity_)),
      held_(buffer_.get(), 0) {}

bool Window::fill() {
    if (ended_) {
        return false;
    }
    const std::size_t kept = held_.size();
    if (const auto lent = input_->lend(held_)) {
        held_ = *lent;
        unfetched_ = held_.size() - kept;
        prefetch(0);
        return true;
    }
    unfetched_ = 0;
    // Growing only when full means that a forged length allocates nothing.
    if (kept >= capacity_) {
        auto larger = std::make_unique_for_overwrite<std::uint8_t[]>(2 * kept);
        std::memcpy(larger.get(), held_.data(), kept);
        buffer_ = std::move(larger);
        capacity_ = 2 * kept;
    } else if (held_.data() != buffer_.get()) {
        std::memmove(buffer_.get(), held_.data(), kept);
    }
    held_ = {buffer_.get(), kept};
    const std::size_t added = input_->read({buffer_.get() + kept, capacity_ - kept});
    held_ = {buffer_.get(), kept + added};
    ended_ = added == 0;
    return !ended_;
}

void Window::prefetch(std::size_t step) noexcept {
    constexpr std::size_t lead = 12U << 10U;
    const std::size_t until = std::min(held_.size(), step + lead);
    std::size_t at = held_.size() - std::min(held_.size(), unfetched_);
    for (; at < until; at += cache_line) {
        __builtin_prefetch(&held_[at], 0, 2);
    }
    unfetched_ = held_.size() - std::min(held_.size(), at);
}

bool Window::fill_to(std::size_t count) {
    while (held_.size() < count) {
        if (!fill()) {
            return false;
        }
    }
    return true;
}

std::size_t copy_some(Bytes from, std::span<std::uint8_t> into) noexcept {
    const std::size_t count = std::min(from.size(), into.size());
    std::copy_n(from.data(), count, into.data());
    return count;
}

}  // namespace ectap::source
