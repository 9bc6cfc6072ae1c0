#pragma once

#include "policy/url.hpp"

namespace ectap::alert {

using policy::Url;

/// The proxy that `https_proxy` names for an https URL, unless `no_proxy` lists its host or a parent domain.
/// The arguments are the values of those variables.
[[nodiscard]] std::optional<Url> proxy_for(const Url& url, std::string_view https_proxy,
                                           std::string_view no_proxy);

}  // namespace ectap::alert
