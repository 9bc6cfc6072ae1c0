// Bounded views of wire data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>

namespace ectap {

using Bytes = std::span<const std::uint8_t>;

// The loads check nothing: the caller has tested the length.
template <class T>
[[nodiscard]] inline T load_native(const std::uint8_t* at) noexcept {
    T value;
    std::memcpy(&value, at, sizeof value);
    return value;
}
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the big-endian loads swap unconditionally");

[[nodiscard]] inline std::uint16_t load_be16(const std::uint8_t* at) noexcept {
    return __builtin_bswap16(load_native<std::uint16_t>(at));
}
[[nodiscard]] inline std::uint32_t load_be32(const std::uint8_t* at) noexcept {
    return __builtin_bswap32(load_native<std::uint32_t>(at));
}
[[nodiscard]] inline std::uint64_t load_be64(const std::uint8_t* at) noexcept {
    return __builtin_bswap64(load_native<std::uint64_t>(at));
}

/// Reads big-endian fields and never leaves its view. A read past the end yields zero or an empty view
/// and makes ok() false for good, so a parser can test once after a run of reads.
class Cursor {
public:
    explicit Cursor(Bytes bytes) noexcept : rest_(bytes) {}

    [[nodiscard]] bool ok() const noexcept { return rest_.data() != &past_the_end; }
    [[nodiscard]] bool empty() const noexcept { return rest_.empty(); }
    [[nodiscard]] std::size_t size() const noexcept { return rest_.size(); }
    [[nodiscard]] Bytes rest() const noexcept { return rest_; }

    Bytes take(std::size_t count) noexcept {
        if (count > rest_.size()) [[unlikely]] {
            rest_ = {&past_the_end, 0};
            return {};
        }
        const Bytes taken = rest_.first(count);
        rest_ = rest_.subspan(count);
        return taken;
    }
    void skip(std::size_t count) noexcept { take(count); }

    std::uint8_t u8() noexcept {
        const Bytes field = take(1);
        return field.empty() ? std::uint8_t{0} : field[0];
    }
    std::uint16_t u16() noexcept {
        const Bytes field = take(2);
        return field.empty() ? std::uint16_t{0} : load_be16(field.data());
    }
    std::uint32_t u32() noexcept {
        const Bytes field = take(4);
        return field.empty() ? 0 : load_be32(field.data());
    }

private:
    /// Failure is a place and not a flag, so that a cursor is passed in two registers.
    static constexpr std::uint8_t past_the_end = 0;

    Bytes rest_;
};

/// Two lower-case digits an octet, with no prefix.
[[nodiscard]] std::string to_hex(Bytes bytes);

}  // namespace ectap
