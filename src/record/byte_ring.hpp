// A single-producer, single-consumer rte_ring whose items vary in size and are written and read in place.
// It lives in plain memory, so it needs no EAL.
#pragma once

#include <memory>

#include "ectap/base/bytes.hpp"

struct rte_ring;

namespace ectap::record {

class ByteRing {
public:
    /// Holds the largest BGP message or segment three times over.
    static constexpr std::size_t smallest = 256U << 10U;

    /// `bytes` is rounded up to a power of two.
    explicit ByteRing(std::size_t bytes);

    [[nodiscard]] std::size_t capacity() const noexcept { return std::size_t{units_} * sizeof(Unit); }

    // The producer's thread.

    /// Room for one item, or null unless `spare` bytes would still be free after it.
    [[nodiscard]] std::uint8_t* reserve(std::size_t size, std::size_t spare) noexcept;
    /// Lets the consumer see every item reserved so far.
    void publish() noexcept {
        if (writing_.used != 0) {
            reopen_for_writing();
        }
    }

    // The consumer's thread.

    /// The oldest item, valid until pop(); empty when there is none.
    [[nodiscard]] Bytes front() noexcept;
    /// The item after front(), if that takes no second look at the ring. Otherwise it is empty.
    [[nodiscard]] Bytes second() const noexcept {
        const std::uint32_t at = reading_.used + units_for(reading_.next()->size);
        return at < reading_.size ? reading_.unit(at)->item() : Bytes{};
    }
    void pop() noexcept { reading_.used += units_for(reading_.next()->size); }
    /// From 0 to 1, as of the consumer's last look.
    [[nodiscard]] double fill() const noexcept {
        return (reading_.size - reading_.used) / static_cast<double>(units_);
    }

private:
    /// The ring's element. An item's first unit holds its size; zero pads to the end of the ring.
    struct Unit {
        std::uint64_t size;

        [[nodiscard]] Bytes item() const noexcept {
            return {reinterpret_cast<const std::uint8_t*>(this + 1), size};
        }
    };
    /// The part of the ring that one side may use, in two pieces if it wraps.
    struct alignas(64) Window {
        Unit* first = nullptr;
        Unit* second = nullptr;
        std::uint32_t first_size = 0;
        std::uint32_t size = 0;
        std::uint32_t used = 0;

        [[nodiscard]] Unit* unit(std::uint32_t at) const noexcept {
            return at < first_size ? first + at : second + (at - first_size);
        }
        [[nodiscard]] Unit* next() const noexcept { return unit(used); }
        /// The other side's cache holds what lies a few items ahead. Past the window it may still be using
        /// it.
        [[gnu::always_inline]] void prefetch() const noexcept {
            constexpr std::size_t line = 64 / sizeof(Unit);
            if (used + 22 * line < first_size) {
                for (std::size_t ahead = 16; ahead < 22; ++ahead) {
                    __builtin_prefetch(first + used + ahead * line);
                }
            }
        }
    };
    struct Free {
        void operator()(rte_ring* ring) const noexcept;
    };

    static std::uint32_t units_for(std::size_t size) noexcept {
        return static_cast<std::uint32_t>(1 + (size + sizeof(Unit) - 1) / sizeof(Unit));
    }
    void reopen_for_writing() noexcept;
    void reopen_for_reading() noexcept;

    std::uint32_t units_;
    std::unique_ptr<rte_ring, Free> ring_;
    Window writing_;
    Window reading_;
};

/// Items of a fixed head and a run of bytes.
template <class Head>
class ItemRing : private ByteRing {
    static_assert(std::is_trivially_copyable_v<Head> && alignof(Head) <= 8);

public:
    struct Item {
        const Head* head = nullptr;  ///< Null when the ring is empty.
        Bytes tail;
    };

    using ByteRing::ByteRing;
    using ByteRing::capacity;
    using ByteRing::fill;
    using ByteRing::pop;
    using ByteRing::publish;

    [[nodiscard]] bool push(const Head& head, Bytes tail, std::size_t spare = 0) noexcept {
        std::uint8_t* room = reserve(sizeof head + tail.size(), spare);
        if (room == nullptr) [[unlikely]] {
            return false;
        }
        new (room) Head{head};
        std::copy(tail.begin(), tail.end(), room + sizeof head);
        return true;
    }

    [[nodiscard]] Item front() noexcept { return split(ByteRing::front()); }
    [[nodiscard]] Item second() const noexcept { return split(ByteRing::second()); }

private:
    [[nodiscard]] static Item split(Bytes item) noexcept {
        return item.empty() ? Item{}
                            : Item{reinterpret_cast<const Head*>(item.data()), item.subspan(sizeof(Head))};
    }
};

}  // namespace ectap::record
