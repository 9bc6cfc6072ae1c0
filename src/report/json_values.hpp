// Small conversions for the files that build JSON.
#pragma once

#include <nlohmann/json.hpp>

#include "report/json.hpp"

namespace ectap::report {

[[nodiscard]] inline Json or_null(std::string_view text) { return text.empty() ? Json{} : Json(text); }
[[nodiscard]] inline Json or_null(const std::optional<Time>& time) {
    return time ? Json(to_string(*time)) : Json{};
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
