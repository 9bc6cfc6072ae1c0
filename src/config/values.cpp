
#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include <charconv>
#include <filesystem>

#include "base/error.hpp"
#include "config/text_file.hpp"
#include "config/values.hpp"
#include "ectap/community/text.hpp"

namespace ectap::config {
namespace {

template <class Number>
std::optional<Number> parse_number(std::string_view text, int base = 10) noexcept {
    Number value = 0;
    const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value, base);
    return error == std::errc{} && stop == text.data() + text.size() ? std::optional{value} : std::nullopt;
}

bool consume(std::string_view& text, std::string_view prefix) noexcept {
    const bool found = text.starts_with(prefix);
    text.remove_prefix(found ? prefix.size() : 0);
    return found;
}

std::optional<std::uint32_t> parse_asn(const Node& node) {
    const std::string lower = absl::AsciiStrToLower(node.text());
    std::string_view text = lower;
    if (consume(text, "asn") || consume(text, "as")) {
        consume(text, " ");
    }
    const std::size_t dot = text.find('.');
    if (dot == std::string_view::npos) {
        return parse_number<std::uint32_t>(text);
    }
    const auto high = parse_number<std::uint16_t>(text.substr(0, dot));
    const auto low = parse_number<std::uint16_t>(text.substr(dot + 1));
    if (!high || !low) {
        return std::nullopt;
    }
    if (node.type != Node::Type::string) {
        node.fail(R"(an AS number with a dot needs quotes, as in "1.10")");
    }
    // "64500.0" is a plain number that went through a spreadsheet.
    if (*high > 1023 && *low == 0) {
        return std::nullopt;
    }
    return std::uint32_t{*high} << 16U | *low;
}

bool is_host(const IpPrefix& prefix) noexcept { return prefix.length == 8 * prefix.address.octets().size(); }

}  // namespace

IpPrefix network_of(const IpPrefix& prefix) noexcept {
    const Bytes octets = prefix.address.octets();
    std::array<std::uint8_t, 16> kept{};
    for (unsigned bit = 0; bit < prefix.length; ++bit) {
        kept[bit / 8] |= static_cast<std::uint8_t>(octets[bit / 8] & 0x80U >> bit % 8);
    }
    return {IpAddress{Bytes{kept}.first(octets.size())}, prefix.length};
}

bool read_bool(const Node& node) {
    const std::string text = absl::AsciiStrToLower(node.text());
    if (text != "true" && text != "false") {
        node.reject("true or false");
    }
    return text == "true";
}

std::uint64_t read_number(const Node& node, std::uint64_t least, std::uint64_t most) {
    const auto value = parse_number<std::uint64_t>(node.text());
    if (!value || *value < least || *value > most) {
        node.reject(fmt::format("a whole number from {} to {}", least, most));
    }
    return *value;
}

std::size_t read_choice(const Node& node, Words names) {
    const std::string text = absl::AsciiStrToLower(node.text());
    const auto found = std::ranges::find(names, text);
    if (found == names.end()) {
        node.reject("known; " + suggest(text, names));
    }
    return static_cast<std::size_t>(found - names.begin());
}

std::string read_path(const Node& node) {
    const std::string text = node.text();
    if (text.starts_with("~/")) {
        node.fail("'~' is not expanded; write the whole path");
    }
    return (std::filesystem::absolute(*node.file).parent_path() / text).string();
}

Asn read_asn(const Node& node) {
    const auto value = parse_asn(node);
    if (!value) {
        node.reject(R"(an AS number, such as 65000 or "AS65000")");
    }
    const Asn asn{*value};
    if (asn == Asn::unknown || asn == Asn::trans) {
        node.reject("any network's AS number: it is reserved");
    }
    return asn;
}

IpAddress read_address(const Node& node) {
    const auto prefix = IpPrefix::parse(node.text());
    if (!prefix || !prefix->address.known() || (!is_host(*prefix) && *prefix == network_of(*prefix))) {
        node.reject("the IPv4 or IPv6 address of a router");
    }
    return prefix->address;
}

IpPrefix read_subnet(const Node& node) {
    const std::string text = node.text();
    const auto prefix = IpPrefix::parse(text);
    if (!prefix || text.find('/') == std::string::npos) {
        node.reject(R"(a prefix, such as "192.0.2.0/24")");
    }
    return network_of(*prefix);
}

IpPrefix read_address_or_prefix(const Node& node) {
    const auto prefix = IpPrefix::parse(node.text());
    if (!prefix) {
        node.reject(R"(an address or a prefix, such as "192.0.2.1" or "192.0.2.0/28")");
    }
    if (*prefix != network_of(*prefix)) {
        node.fail(fmt::format("write {} for the router, or {} for its subnet", to_string(prefix->address),
                              to_string(network_of(*prefix))));
    }
    return *prefix;
}

std::string read_password(const Node& node) {
    const std::string path = read_path(node);
    std::string text;
    try {
        text = decode_text(read_file(path), path);
    } catch (const Error& failure) {
        node.fail(failure.what());
    }
    text.erase(text.find_last_not_of("\r\n") + 1);
    if (text.empty() || text.find('\n') != std::string::npos) {
        node.fail(fmt::format("{} must hold the password on one line", path));
    }
    return text;
}

policy::Url read_url(const Node& node, const policy::Scheme& scheme) {
    const std::string text = node.text();
    try {
        return policy::Url::parse(text, scheme);
    } catch (const Error& failure) {
        node.fail(failure.what());
    }
}

std::string read_email(const Node& node) {
    constexpr std::size_t longest = 254;
    std::string text = node.text();
    const auto plain = [](unsigned char letter) {
        return absl::ascii_isalnum(letter) || std::string_view{"@.!#$%&'*+-/=^_`{|}~"}.find(
                                                  static_cast<char>(letter)) != std::string_view::npos;
    };
    const std::size_t at = text.find('@');
    if (text.size() > longest || at == 0 || at >= text.size() - 1 || at != text.rfind('@') ||
        !std::ranges::all_of(text, plain)) {
        node.reject(R"(one mail address, such as "noc@example.net")");
    }
    return text;
}

policy::Parties read_parties(std::span<const Node> nodes) {
    policy::Parties parties;
    for (const Node& node : nodes) {
        if (IpPrefix::parse(node.text())) {
            parties.prefixes.push_back(read_address_or_prefix(node));
        } else if (parse_asn(node)) {
            parties.asns.push_back(read_asn(node));
        } else {
            node.reject("an AS number, an address or a prefix");
        }
    }
    return parties;
}

community::Community read_community(const Node& node) {
    std::string why;
    const auto value = community::parse(node.text(), &why);
    if (!value) {
        node.reject("a community: " + why);
    }
    return *value;
}

community::Attribute read_attribute(const Node& node) {
    constexpr std::array<std::string_view, 2> attributes{"16", "25"};
    return read_choice(node, attributes) == 1 ? community::Attribute::ipv6_extended
                                              : community::Attribute::extended;
}

community::TypeCode read_type_code(const Node& node, const Node* attribute) {
    const std::string lower = absl::AsciiStrToLower(node.text());
    std::string_view text = lower;
    const bool marked = consume(text, "ipv6:");
    const bool hex = consume(text, "0x");
    const auto code = parse_number<std::uint16_t>(text, 16);
    if (!hex || !code || text.size() != 4) {
        node.reject("a type and sub-type as four hex digits, such as 0x4004");
    }
    const bool ipv6 =
        attribute == nullptr ? marked : read_attribute(*attribute) == community::Attribute::ipv6_extended;
    if (marked && !ipv6) {
        node.reject("a type of attribute 16");
    }
    return {ipv6 ? community::Attribute::ipv6_extended : community::Attribute::extended, *code};
}

}  // namespace ectap::config
