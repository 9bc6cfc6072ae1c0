#include "policy/url.hpp"

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "base/error.hpp"

namespace ectap::policy {

std::optional<HostAndPort> HostAndPort::parse(std::string_view text) {
    const bool bracketed = text.starts_with('[');
    const std::size_t end = bracketed ? text.find(']') : std::min(text.find(':'), text.size());
    if (end == std::string_view::npos) {
        return std::nullopt;
    }
    HostAndPort parsed{std::string{bracketed ? text.substr(1, end - 1) : text.substr(0, end)}};
    absl::AsciiStrToLower(&parsed.host);
    text.remove_prefix(bracketed ? end + 1 : end);
    if (!text.empty()) {
        const auto [stop, error] =
            std::from_chars(text.data() + 1, text.data() + text.size(), parsed.port.emplace());
        if (text[0] != ':' || error != std::errc{} || stop != text.data() + text.size()) {
            return std::nullopt;
        }
    }
    return parsed;
}

Url Url::parse(std::string_view text) {
    if (std::any_of(text.begin(), text.end(), [](unsigned char letter) { return letter <= ' '; })) {
        throw Error{"the URL holds a space or a control character"};
    }
    std::string scheme{text.substr(0, text.find("://"))};
    absl::AsciiStrToLower(&scheme);
    if ((scheme != "http" && scheme != "https") || scheme.size() == text.size()) {
        throw Error{"the URL does not start with http:// or https://"};
    }
    Url url{.secure = scheme == "https"};
    text = text.substr(0, text.find('#')).substr(scheme.size() + 3);
    std::string_view authority = text.substr(0, text.find_first_of("/?"));
    url.target = text.substr(authority.size());
    if (!url.target.starts_with('/')) {
        url.target.insert(0, 1, '/');
    }
    if (const std::size_t at = authority.rfind('@'); at != std::string_view::npos) {
        const std::size_t colon = std::min(authority.find(':'), at);
        url.user = authority.substr(0, colon);
        url.password = authority.substr(0, at).substr(std::min(colon + 1, at));
        authority.remove_prefix(at + 1);
    }
    const auto place = HostAndPort::parse(authority);
    if (!place || place->host.empty()) {
        throw Error{"the URL has no valid host and port"};
    }
    url.host = place->host;
    url.port = place->port.value_or(url.secure ? 443 : 80);
    return url;
}

std::string Url::origin() const {
    const bool v6 = host.find(':') != std::string::npos;
    return fmt::format("{}://{}:{}", secure ? "https" : "http", v6 ? '[' + host + ']' : host, port);
}

}  // namespace ectap::policy
