// Small conversions for the files that build JSON.
#pragma once

#include <nlohmann/json.hpp>

#include "report/json.hpp"

namespace ectap::report {

[[nodiscard]] inline Json or_null(std::string_view text) { return text.empty() ? Json{} : Json(text); }
[[nodiscard]] inline Json or_null(const std::optional<Time>& time) {
    return time ? Json(to_string(*time)) : Json{};
}

struct JsonField {
    std::string_view key;
    mutable Json value;  ///< A list's items are constant, and this is moved out of one.
};

/// As braces would, but faster: they make an array of each pair, and copy every value whenever
/// the object grows. The keys must differ. There is room for `more` fields after these.
[[nodiscard]] inline Json object_of(std::initializer_list<JsonField> fields, std::size_t more = 0) {
    Json::object_t object;
    object.reserve(fields.size() + more);
    for (const JsonField& field : fields) {
        object.emplace_back(field.key, std::move(field.value));
    }
    return object;
}

template <class Range, class Convert>
[[nodiscard]] Json array_of(const Range& items, Convert convert) {
    Json array = Json::array();
    for (const auto& item : items) {
        array.push_back(convert(item));
    }
    return array;
}

}  // namespace ectap::report
