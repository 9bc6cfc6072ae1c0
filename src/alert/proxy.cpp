#include "alert/proxy.hpp"

#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>
#include <fmt/core.h>

#include <vector>

#include "base/error.hpp"

namespace ectap::alert {

std::optional<Url> proxy_for(const Url& url, std::string_view https_proxy, std::string_view no_proxy) {
    if (!url.secure || https_proxy.empty()) {
        return std::nullopt;
    }
    const std::vector<std::string> exempt = absl::StrSplit(absl::AsciiStrToLower(std::string{no_proxy}),
                                                           absl::ByAnyChar(", "), absl::SkipEmpty{});
    for (const std::string& domain : exempt) {
        if (domain == "*" || ('.' + url.host).ends_with(domain.starts_with('.') ? domain : '.' + domain)) {
            return std::nullopt;
        }
    }
    try {
        const bool bare = https_proxy.find("://") == std::string_view::npos;
        return Url::parse(fmt::format("{}{}", bare ? "http://" : "", https_proxy));
    } catch (const Error& failure) {
        throw Error{fmt::format("https_proxy: {}", failure.what())};
    }
}

}  // namespace ectap::alert
