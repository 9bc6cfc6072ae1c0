#include "policy/exception.hpp"

#include <algorithm>

namespace ectap::policy {
namespace {

template <class List, class Value>
bool holds(const List& list, const Value& value) noexcept {
    return std::find(list.begin(), list.end(), value) != list.end();
}

}  // namespace

bool Exception::expired(Time time) const noexcept {
    return expires && std::chrono::floor<std::chrono::seconds>(time) >= *expires;
}

bool Exception::covers(const Subject& subject) const noexcept {
    const auto& value = subject.community;
    return !expired(subject.time) && (kinds.empty() || holds(kinds, subject.kind)) &&
           (communities.empty() || (value && holds(communities, *value))) &&
           (types.empty() || (value && holds(types, value->type_code()))) &&
           (!attribute || attribute == subject.attribute) && (rules.empty() || holds(rules, subject.rule)) &&
           senders.include(subject.sender_ip, subject.sender_asn) &&
           receivers.include(subject.receiver_ip, subject.receiver_asn);
}

}  // namespace ectap::policy
