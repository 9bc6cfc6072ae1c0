// The operator's rules: regular expressions over a community's canonical text.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ectap/community/community.hpp"
#include "policy/kinds.hpp"
#include "policy/parties.hpp"

namespace ectap::policy {

class Policy;

struct Rule {
    std::string name;
    Severity severity = Severity::warning;
    std::string match;    ///< Searched for in the community's text.
    std::string as_path;  ///< Searched for in the path's text; empty takes any path.
    Parties senders;
    std::optional<SessionType> session;
    std::vector<std::string> families;  ///< Empty takes any family.
};

/// The route that a community came on. What is not known fits no rule that asks about it.
struct RuleContext {
    IpAddress sender_ip;
    Asn sender_asn = Asn::unknown;
    std::optional<SessionType> session;
    std::string_view family;  ///< As "ipv4-unicast".
    std::string_view as_path;
};

/// One for each thread: it owns Hyperscan's scratch space and a bounded cache of results by value, and
/// allocates nothing after construction. It keeps its policy, and so the rules it returns, alive.
class RuleMatcher {
public:
    explicit RuleMatcher(std::shared_ptr<const Policy> policy);
    RuleMatcher(RuleMatcher&&) noexcept;
    RuleMatcher& operator=(RuleMatcher&&) noexcept;
    ~RuleMatcher();

    [[nodiscard]] bool empty() const noexcept { return state_ == nullptr; }
    /// Whether any rule reads RuleContext::as_path.
    [[nodiscard]] bool needs_as_path() const noexcept;

    /// Whether the `match` of any rule fits any whole entry of an attribute's value.
    [[nodiscard]] bool any_candidate(community::Attribute attribute, Bytes value) noexcept;

    /// Appends the rules that fit in full, in the order of the configuration.
    void match(const community::Community& value, const RuleContext& context, std::vector<const Rule*>& out);

private:
    class State;
    std::unique_ptr<State> state_;
};

}  // namespace ectap::policy
