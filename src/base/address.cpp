#include "ectap/base/address.hpp"

#include <arpa/inet.h>

#include <charconv>

namespace ectap {

std::optional<IpAddress> IpAddress::parse(std::string_view text) {
    const bool v6 = text.find(':') != std::string_view::npos;
    std::array<std::uint8_t, 16> octets{};
    if (text.find('\0') != std::string_view::npos ||
        inet_pton(v6 ? AF_INET6 : AF_INET, std::string{text}.c_str(), octets.data()) != 1) {
        return std::nullopt;
    }
    return IpAddress{Bytes{octets}.first(v6 ? 16 : 4)};
}

std::optional<IpPrefix> IpPrefix::parse(std::string_view text) {
    const std::size_t slash = text.find('/');
    const auto address = IpAddress::parse(text.substr(0, slash));
    if (!address) {
        return std::nullopt;
    }
    const unsigned longest = address->is_v4() ? 32 : 128;
    unsigned length = longest;
    if (slash != std::string_view::npos) {
        const char* end = text.data() + text.size();
        const auto [stop, error] = std::from_chars(text.data() + slash + 1, end, length);
        if (error != std::errc{} || stop != end || length > longest) {
            return std::nullopt;
        }
    }
    return IpPrefix{*address, static_cast<std::uint8_t>(length)};
}

bool IpPrefix::contains(const IpAddress& other) const noexcept {
    if (address.is_v4() != other.is_v4()) {
        return false;
    }
    const unsigned bits = length + (address.is_v4() ? 96U : 0U);
    const std::uint64_t high = address.high() ^ other.high();
    if (bits <= 64) {
        return bits == 0 || high >> (64 - bits) == 0;
    }
    return high == 0 && (address.low() ^ other.low()) >> (128 - bits) == 0;
}

std::string to_string(const IpAddress& address) {
    std::array<char, INET6_ADDRSTRLEN> text{};
    if (!address.is_v4()) {
        return inet_ntop(AF_INET6, address.octets().data(), text.data(), text.size());
    }
    // inet_ntop() goes through sprintf(), which shows when every finding is printed.
    char* end = text.data();
    for (const std::uint8_t octet : address.octets()) {
        end = std::to_chars(end, end + 3, octet).ptr;
        *end++ = '.';
    }
    return {text.data(), end - 1};
}

std::string to_string(const IpPrefix& prefix) {
    return to_string(prefix.address) + '/' + std::to_string(prefix.length);
}

}  // namespace ectap
