// Findings that the operator has accepted.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/time.hpp"
#include "ectap/community/community.hpp"
#include "policy/kinds.hpp"
#include "policy/parties.hpp"

namespace ectap::policy {

/// What an exception may ask about a finding.
struct Subject {
    IpAddress sender_ip;
    Asn sender_asn = Asn::unknown;
    IpAddress receiver_ip;
    Asn receiver_asn = Asn::unknown;
    Kind kind = Kind::leak;
    std::optional<community::Community> community;
    std::string_view rule;  ///< Empty unless the kind is `rule`.
    Time time;
    std::optional<community::Attribute> attribute;  ///< Unset for a malformed message.
};

/// A finding must fit every list that is not empty.
struct Exception {
    Parties senders;
    Parties receivers;
    std::vector<Kind> kinds;
    std::vector<community::Community> communities;
    std::vector<community::TypeCode> types;
    std::optional<community::Attribute> attribute;  ///< Unset with `types`, each of which has its own.
    std::vector<std::string> rules;
    /// The first moment of packet time at which it no longer holds. In seconds, since Time ends in 2262.
    std::optional<std::chrono::sys_seconds> expires;
    std::string reason;

    [[nodiscard]] bool expired(Time time) const noexcept;
    [[nodiscard]] bool covers(const Subject& subject) const noexcept;
};

}  // namespace ectap::policy
