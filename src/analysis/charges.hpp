// What there is to report about an UPDATE's communities, before its routes are looked at.
#pragma once

#include "analysis/proof.hpp"
#include "policy/rules.hpp"

namespace ectap::analysis {

struct Charge {
    Kind kind = Kind::crossing;  ///< `crossing` stands for every boundary verdict; each route gets its own.
    std::optional<community::TypeCode> type;
    std::optional<community::Community> community;
    const policy::Rule* rule = nullptr;
    bgp::CommunityList::Fault fault = bgp::CommunityList::Fault::none;
};

[[nodiscard]] Severity severity_of(Kind kind, const policy::Rule* rule) noexcept;

class ChargeSheet {
public:
    explicit ChargeSheet(std::shared_ptr<const policy::Policy> policy)
        : policy_(std::move(policy)), rules_(policy_) {}

    /// The charges against each route of one family. A community that is repeated is charged once.
    /// Valid until the next call.
    std::span<const Charge> draw_up(const Announcement& announcement, bgp::Family family);

private:
    void gather(community::Attribute attribute, Bytes entries);
    void charge_rules(const Announcement& announcement, bgp::Family family, bool crosses);

    std::shared_ptr<const policy::Policy> policy_;
    policy::RuleMatcher rules_;
    std::vector<community::Community> values_;
    std::vector<const policy::Rule*> matched_;
    std::vector<Charge> charges_;
};

}  // namespace ectap::analysis
