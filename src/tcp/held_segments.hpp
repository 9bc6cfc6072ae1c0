// Segments that arrived ahead of their turn, in sequence order.
#pragma once

#include <boost/intrusive/set.hpp>

#include "base/buffer_pool.hpp"
#include "base/time.hpp"

namespace ectap::tcp {

/// How far `a` is ahead of `b` in sequence space, which wraps.
[[nodiscard]] constexpr std::int32_t ahead(std::uint32_t a, std::uint32_t b) noexcept {
    return static_cast<std::int32_t>(a - b);
}

/// All of them must lie within half of sequence space. One stream may take half of the pool.
class HeldSegments {
public:
    /// The payload follows it in the same block.
    struct Held
        : boost::intrusive::set_base_hook<boost::intrusive::optimize_size<true>,
                                          boost::intrusive::link_mode<boost::intrusive::normal_link>> {
        Stamp stamp;
        std::uint32_t sequence = 0;
        std::uint32_t size = 0;
        std::uint32_t missing = 0;

        [[nodiscard]] Bytes payload() const noexcept {
            return {reinterpret_cast<const std::uint8_t*>(this + 1), size};
        }
        [[nodiscard]] std::uint32_t end() const noexcept { return sequence + size + missing; }

        friend bool operator<(const Held& a, const Held& b) noexcept {
            return ahead(a.sequence, b.sequence) < 0;
        }
    };
    enum class Added : std::uint8_t { held, duplicate, no_room };

    explicit HeldSegments(BufferPool& pool) noexcept : pool_(pool) {}
    HeldSegments(const HeldSegments&) = delete;
    HeldSegments& operator=(const HeldSegments&) = delete;
    ~HeldSegments() { clear(); }

    Added add(std::uint32_t sequence, Bytes payload, std::uint32_t missing, const Stamp& stamp) noexcept;
    void pop_front() noexcept;
    void clear() noexcept;

    [[nodiscard]] bool empty() const noexcept { return bytes_ == 0; }
    [[nodiscard]] std::size_t size() const noexcept { return segments_.size(); }
    /// The memory that they take.
    [[nodiscard]] std::size_t bytes() const noexcept { return bytes_; }
    [[nodiscard]] const Held& front() const noexcept { return *segments_.begin(); }
    [[nodiscard]] const Held& back() const noexcept { return *segments_.rbegin(); }
    /// Whether the second segment starts where the first ends.
    [[nodiscard]] bool front_is_continued() const noexcept;

private:
    std::size_t bytes_ = 0;
    BufferPool& pool_;
    boost::intrusive::multiset<Held> segments_;
};

}  // namespace ectap::tcp
