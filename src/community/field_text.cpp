#include "community/field_text.hpp"

#include <arpa/inet.h>

#include <charconv>
#include <cmath>

namespace ectap::community {
namespace {

using Kind = FieldSpec::Kind;

template <class Number, class... Base>
std::optional<Number> parse_whole(std::string_view text, Base... base) noexcept {
    Number number{};
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, number, base...);
    return error == std::errc{} && stop == end ? std::optional{number} : std::nullopt;
}

// "65000l" (Junos) and "0.65000" (RFC 5396) both ask for the four-octet form.
std::optional<std::uint64_t> parse_asn(std::string_view text, const FieldSpec& field) noexcept {
    if (text.starts_with("as")) {
        text.remove_prefix(2);
    }
    if (field.bits == 32 && text.ends_with('l')) {
        text.remove_suffix(1);
    }
    const std::size_t dot = text.find('.');
    if (field.bits != 32 || dot == std::string_view::npos) {
        return parse_number(text, field.largest());
    }
    const auto high = parse_whole<std::uint16_t>(text.substr(0, dot));
    const auto low = parse_whole<std::uint16_t>(text.substr(dot + 1));
    return high && low ? std::optional{std::uint64_t{*high} << 16U | *low} : std::nullopt;
}

std::optional<std::uint64_t> parse_scalar(const FieldSpec& field, std::string_view text) noexcept {
    if (field.kind == Kind::asn) {
        return parse_asn(text, field);
    }
    if (field.kind == Kind::real) {
        const auto real = parse_whole<float>(text);
        return real && std::isfinite(*real)
                   ? std::optional<std::uint64_t>{std::bit_cast<std::uint32_t>(*real)}
                   : std::nullopt;
    }
    const auto word = std::ranges::find(field.words, text, &Word::text);
    return word != field.words.end() ? word->number : parse_number(text, field.largest());
}

bool parse_address(int family, std::string_view text, std::span<std::uint8_t> octets) {
    if (family == AF_INET6 && text.starts_with('[') && text.ends_with(']')) {
        text = text.substr(1, text.size() - 2);
    }
    return inet_pton(family, std::string{text}.c_str(), octets.data()) == 1;
}

bool parse_without(char separator, std::string_view text, std::span<std::uint8_t> octets) {
    std::string digits{text};
    std::erase(digits, separator);
    return parse_hex(digits, octets);
}

}  // namespace

void TextWriter::put_number(std::uint64_t number) noexcept {
    std::array<char, 20> digits{};
    put({digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr});
}

void TextWriter::put_real(float real) noexcept {
    // Both forms read back exactly. The rates of real links get no exponent.
    const bool plain = std::abs(real) >= 1 && std::abs(real) < 1e15F;
    const auto format = plain ? std::chars_format::fixed : std::chars_format::general;
    std::array<char, 24> digits{};
    put({digits.data(), std::to_chars(digits.begin(), digits.end(), real, format).ptr});
}

void TextWriter::put_hex(Bytes octets, std::string_view separator) noexcept {
    constexpr std::string_view digits = "0123456789abcdef";
    std::string_view before;
    for (const std::uint8_t octet : octets) {
        put(before);
        put({&digits[octet >> 4U], 1});
        put({&digits[octet & 0xfU], 1});
        before = separator;
    }
}

void TextWriter::put_field(const FieldSpec& field, Bytes octets) noexcept {
    std::array<char, INET6_ADDRSTRLEN> text{};
    switch (field.kind) {
    case Kind::ipv4:
    case Kind::ipv6:
        inet_ntop(field.kind == Kind::ipv4 ? AF_INET : AF_INET6, field.octets_in(octets).data(), text.data(),
                  text.size());
        return put(text.data());
    case Kind::mac:
        return put_hex(field.octets_in(octets), ":");
    case Kind::hex:
        return put_hex(field.octets_in(octets));
    case Kind::real:
        return put_real(read_real(field, octets));
    default:
        const std::string_view word = field.word_for(field.read(octets));
        return word.empty() ? put_number(field.read(octets)) : put(word);
    }
}

std::optional<std::uint64_t> parse_number(std::string_view text, std::uint64_t largest) noexcept {
    const auto number = text.starts_with("0x") ? parse_whole<std::uint64_t>(text.substr(2), 16)
                                               : parse_whole<std::uint64_t>(text);
    return number && *number <= largest ? number : std::nullopt;
}

bool parse_hex(std::string_view text, std::span<std::uint8_t> octets) noexcept {
    if (text.starts_with("0x")) {
        text.remove_prefix(2);
    }
    if (text.size() != 2 * octets.size()) {
        return false;
    }
    for (std::uint8_t& octet : octets) {
        const auto parsed = parse_whole<std::uint8_t>({text.data(), 2}, 16);
        if (!parsed) {
            return false;
        }
        octet = *parsed;
        text.remove_prefix(2);
    }
    return true;
}

std::string_view take_field(const FieldSpec& field, std::string_view& rest) noexcept {
    std::size_t end = rest.find(':');
    if (field.kind == Kind::mac) {
        end = rest.size();
    } else if (field.kind == Kind::ipv6) {
        // Without brackets, as FRR and GoBGP write it, the last colon starts the local administrator.
        end = rest.starts_with('[') ? rest.find(':', rest.find(']')) : rest.rfind(':');
    }
    const std::string_view text = rest.substr(0, end);
    rest.remove_prefix(text.size());
    return text;
}

bool parse_field(const FieldSpec& field, std::string_view text, std::span<std::uint8_t> octets) {
    const std::span own = octets.subspan(field.first_bit / 8, field.bits / 8);
    switch (field.kind) {
    case Kind::ipv4:
        return parse_address(AF_INET, text, own);
    case Kind::ipv6:
        return parse_address(AF_INET6, text, own);
    case Kind::mac:
        return parse_without(':', text, own);
    case Kind::hex:
        return parse_without('-', text, own);
    default:
        const auto number = parse_scalar(field, text);
        if (number) {
            field.write(octets, *number);
        }
        return number.has_value();
    }
}

std::string expected_text(const FieldSpec& field) {
    switch (field.kind) {
    case Kind::ipv4:
        return "an IPv4 address";
    case Kind::ipv6:
        return "an IPv6 address";
    case Kind::mac:
        return "a MAC address";
    case Kind::hex:
        return std::to_string(field.bits / 4) + " hex digits";
    case Kind::real:
        return "a finite number";
    default:
        std::string text;
        for (const Word& word : field.words) {
            text.append(word.text).append(&word == &field.words.back() ? " or " : ", ");
        }
        return text + (field.kind == Kind::asn ? "an AS number" : "a number") + " from 0 to " +
               std::to_string(field.largest());
    }
}

}  // namespace ectap::community
