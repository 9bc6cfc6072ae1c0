// Lists of communities, as attributes 16 and 25 carry them.
#pragma once

#include <optional>
#include <vector>

#include "ectap/community/community.hpp"

namespace ectap::community {

/// The entries of an attribute's value, in order. Nothing unless its length is a multiple of the entry size
/// and not zero (RFC 7606 sections 7.14 and 7.15).
[[nodiscard]] std::optional<std::vector<Community>> decode_list(Attribute attribute, Bytes value);

/// The attribute's value: those of `communities` that it carries, in order. If that is none, omit the
/// attribute.
[[nodiscard]] std::vector<std::uint8_t> encode_list(Attribute attribute,
                                                    std::span<const Community> communities);

/// What an aggregate of two routes carries (RFC 4360 section 6): sorted, and each value once.
[[nodiscard]] std::vector<Community> set_union(std::span<const Community> a, std::span<const Community> b);

}  // namespace ectap::community
