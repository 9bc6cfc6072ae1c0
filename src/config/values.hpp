// Values as operators write them. Each reader throws Error, naming the place and what it expected.
#pragma once

#include "config/node.hpp"
#include "ectap/community/community.hpp"
#include "policy/parties.hpp"
#include "policy/url.hpp"

namespace ectap::config {

[[nodiscard]] bool read_bool(const Node& node);
[[nodiscard]] std::uint64_t read_number(const Node& node, std::uint64_t least, std::uint64_t most);

/// The index of the name, in any letter case.
[[nodiscard]] std::size_t read_choice(const Node& node, Words names);
template <class Enum>
[[nodiscard]] Enum read_enum(const Node& node, Words names) {
    return static_cast<Enum>(read_choice(node, names));
}

/// Absolute. A relative one starts from the directory of the node's file.
[[nodiscard]] std::string read_path(const Node& node);
/// The one line of the file that the node names. Blanks may be part of it.
[[nodiscard]] std::string read_password(const Node& node);

/// The prefix with its host bits cleared.
[[nodiscard]] IpPrefix network_of(const IpPrefix& prefix) noexcept;

/// 65000, "AS65000" or "1.10" (RFC 5396).
[[nodiscard]] Asn read_asn(const Node& node);
/// One router's address, which may carry the length of its subnet.
[[nodiscard]] IpAddress read_address(const Node& node);
/// A subnet, which may be written as the address of an interface on it.
[[nodiscard]] IpPrefix read_subnet(const Node& node);
/// One address, or a subnet with no host bits.
[[nodiscard]] IpPrefix read_address_or_prefix(const Node& node);
/// A bare mail address, with nothing in it that a mail header would read as more.
[[nodiscard]] std::string read_email(const Node& node);
/// An error never quotes it, since it may hold a secret.
[[nodiscard]] policy::Url read_url(const Node& node, const policy::Scheme& scheme);
/// A list of AS numbers, addresses and prefixes.
[[nodiscard]] policy::Parties read_parties(std::span<const Node> nodes);

[[nodiscard]] community::Community read_community(const Node& node);
/// 16 or 25.
[[nodiscard]] community::Attribute read_attribute(const Node& node);
/// Four hex digits. `attribute`, if not null, holds 16 or 25; "ipv6:0x0002" also means the latter.
[[nodiscard]] community::TypeCode read_type_code(const Node& node, const Node* attribute);

}  // namespace ectap::config
