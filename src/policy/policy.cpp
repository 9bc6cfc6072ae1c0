#include "policy/policy.hpp"

#include <algorithm>

#include "ectap/community/registry.hpp"

namespace ectap::policy {

std::shared_ptr<const Policy> Policy::defaults() { return std::make_shared<const Policy>(Contents{}); }

bool Policy::on_lan(const IpAddress& ip) const noexcept {
    const auto holds = [&ip](const IpPrefix& prefix) { return prefix.contains(ip); };
    return !has_lan() || std::ranges::any_of(contents_.lan, holds);
}

bool Policy::lan_has_version_of(const IpAddress& ip) const noexcept {
    return std::ranges::any_of(
        contents_.lan, [&ip](const IpPrefix& prefix) { return prefix.address.is_v4() == ip.is_v4(); });
}

Asn Policy::asn_of(const IpAddress& ip) const noexcept {
    const Member* member = contents_.members.at(ip);
    return member == nullptr ? Asn::unknown : member->asn;
}

std::string_view Policy::type_name(community::TypeCode type) const noexcept {
    const auto named = contents_.type_names.find(type);
    return named == contents_.type_names.end() ? community::type_name(type) : std::string_view{named->second};
}

const Exception* Policy::exception_for(const Subject& subject) const noexcept {
    const auto covers = [&subject](const Exception& exception) { return exception.covers(subject); };
    const auto found = std::ranges::find_if(contents_.exceptions, covers);
    return found == contents_.exceptions.end() ? nullptr : &*found;
}

}  // namespace ectap::policy
