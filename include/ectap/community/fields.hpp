// The fields inside a community's value.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "ectap/base/asn.hpp"
#include "ectap/community/community.hpp"

namespace ectap::community {

struct Field {
    using Value = std::variant<std::uint64_t, double, bool, std::string>;

    /// In snake case, with static storage.
    std::string_view name;
    /// A double is always finite: infinities and NaN come as text.
    Value value;

    friend bool operator==(const Field&, const Field&) = default;
};

/// The fields in wire order. A type with no known layout has those of its template, or "value" in hex.
[[nodiscard]] std::vector<Field> fields(const Community& value);

/// The field's value alone, for people to read.
[[nodiscard]] std::string to_string(const Field& field);

/// The AS number in the global administrator field, for types that have one there.
[[nodiscard]] std::optional<Asn> as_field(const Community& value) noexcept;

}  // namespace ectap::community
