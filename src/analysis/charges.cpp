#include "analysis/charges.hpp"

#include <algorithm>

#include "community/scan.hpp"
#include "ectap/community/registry.hpp"
#include "ectap/community/validate.hpp"

namespace ectap::analysis {

Severity severity_of(Kind kind, const policy::Rule* rule) noexcept {
    switch (kind) {
    case Kind::leak:
    case Kind::malformed_attribute:
    case Kind::malformed_message:
        return Severity::error;
    case Kind::crossing:
    case Kind::duplicate_attribute:
    case Kind::invalid_value:
        return Severity::warning;
    case Kind::relayed:
    case Kind::unassigned_type:
        break;
    case Kind::rule:
        return rule->severity;
    }
    return Severity::info;
}

std::span<const Charge> ChargeSheet::draw_up(const Announcement& announcement, bgp::Family family) {
    charges_.clear();
    values_.clear();
    for (const community::Attribute attribute : bgp::community_attributes) {
        const bgp::CommunityList list = announcement.update.communities(attribute);
        if (list.fault != bgp::CommunityList::Fault::none) {
            charges_.push_back(
                {.kind = Kind::malformed_attribute, .type = {{attribute}}, .fault = list.fault});
        }
        if (list.repeated) {
            charges_.push_back({.kind = Kind::duplicate_attribute, .type = {{attribute}}});
        }
        gather(attribute, list.entries());
    }
    const bool crosses = policy::crosses_boundary(announcement.direction.role, announcement.update);
    if (values_.size() > 1) {
        std::sort(values_.begin(), values_.end());
        values_.erase(std::unique(values_.begin(), values_.end()), values_.end());
    }

    for (const community::Community& value : values_) {
        const community::TypeCode type = value.type_code();
        if (crosses && !value.transitive()) {
            charges_.push_back({Kind::crossing, type, value});
        }
        if (!community::scan(value.attribute(), value.octets()).unusual) {
            continue;
        }
        if (!community::invalid_reason(value).empty()) {
            charges_.push_back({Kind::invalid_value, type, value});
        }
        if (community::unassigned(type) && !policy_->names_type(type)) {
            charges_.push_back({Kind::unassigned_type, type, value});
        }
    }
    if (!rules_.empty()) {
        charge_rules(announcement, family, crosses);
    }
    return charges_;
}

// With no rules, only what the scan picks out can be charged.
void ChargeSheet::gather(community::Attribute attribute, Bytes entries) {
    const std::size_t size = community::entry_size(attribute);
    for (; !entries.empty(); entries = entries.subspan(size)) {
        if (!rules_.empty() || community::scan(attribute, entries.first(size)) != community::ScanResult{}) {
            values_.emplace_back(attribute, entries.data());
        }
    }
}

void ChargeSheet::charge_rules(const Announcement& announcement, bgp::Family family, bool crosses) {
    const std::string family_name = to_string(family);
    const std::string path = rules_.needs_as_path() ? to_string(announcement.path.hops()) : std::string{};
    const policy::RuleContext context{
        .sender_ip = announcement.direction.key.sender.ip,
        .sender_asn = announcement.direction.role.sender,
        .session = crosses ? policy::SessionType::external : policy::SessionType::internal,
        .family = family_name,
        .as_path = path};
    for (const community::Community& value : values_) {
        matched_.clear();
        rules_.match(value, context, matched_);
        for (const policy::Rule* rule : matched_) {
            charges_.push_back({Kind::rule, value.type_code(), value, rule});
        }
    }
}

}  // namespace ectap::analysis
