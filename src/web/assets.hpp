// The page, which scripts/bundle-page puts together from the files in this directory.
#pragma once

#include <string_view>

namespace ectap::web {

/// A report's data goes between these two.
extern const std::string_view before_data;
extern const std::string_view after_data;

/// The Content-Security-Policy, which admits the page's own script and style by their digests.
extern const std::string_view policy;

}  // namespace ectap::web
