// One field to text and back.
#pragma once

#include <algorithm>
#include <optional>
#include <string>

#include "community/layouts.hpp"

namespace ectap::community {

/// Appends to a fixed buffer, and drops what does not fit.
class TextWriter {
public:
    explicit TextWriter(std::span<char> buffer) noexcept : buffer_(buffer) {}

    void put(std::string_view text) noexcept {
        size_ += text.copy(buffer_.data() + size_, buffer_.size() - size_);
    }
    void put_number(std::uint64_t number) noexcept;
    void put_real(float real) noexcept;
    void put_hex(Bytes octets, std::string_view separator = {}) noexcept;
    /// The field as it stands alone: no brackets, no suffix.
    void put_field(const FieldSpec& field, Bytes octets) noexcept;

    [[nodiscard]] std::string_view text() const noexcept { return {buffer_.data(), size_}; }

private:
    std::span<char> buffer_;
    std::size_t size_ = 0;
};

[[nodiscard]] inline float read_real(const FieldSpec& field, Bytes octets) noexcept {
    return std::bit_cast<float>(static_cast<std::uint32_t>(field.read(octets)));
}

/// Decimal, or hex after "0x". The parsers here take lower case only.
[[nodiscard]] std::optional<std::uint64_t> parse_number(std::string_view text,
                                                        std::uint64_t largest) noexcept;

/// Fills `octets` from exactly twice as many digits, with or without "0x".
[[nodiscard]] bool parse_hex(std::string_view text, std::span<std::uint8_t> octets) noexcept;

/// Cuts the field's text from the front of `rest`, up to the colon that ends it.
[[nodiscard]] std::string_view take_field(const FieldSpec& field, std::string_view& rest) noexcept;

/// Writes the field into the octets of a community.
[[nodiscard]] bool parse_field(const FieldSpec& field, std::string_view text, std::span<std::uint8_t> octets);

/// What parse_field() takes, such as "a number from 0 to 65535".
[[nodiscard]] std::string expected_text(const FieldSpec& field);

}  // namespace ectap::community
