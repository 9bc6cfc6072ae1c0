#include <algorithm>

#include "ectap/community/text.hpp"
#include "policy/policy.hpp"
#include "policy/rule_cache.hpp"

namespace ectap::policy {
namespace {

constexpr std::size_t cache_sets = 1U << 13U;  // 65,536 clean values in 512 KiB, 32,768 others in 1 MiB.
constexpr std::size_t cache_pool = 1U << 18U;

bool fits_session(const Rule& rule, const RuleContext& context) noexcept {
    return (!rule.session || rule.session == context.session) &&
           (rule.families.empty() ||
            std::ranges::find(rule.families, context.family) != rule.families.end()) &&
           rule.senders.include(context.sender_ip, context.sender_asn);
}

}  // namespace

class RuleMatcher::State {
public:
    explicit State(std::shared_ptr<const Policy> policy)
        : policy_(std::move(policy)),
          scanner_(*contents().database),
          cache_(cache_sets, cache_pool + contents().rules.size()) {}

    [[nodiscard]] const Policy::Contents& contents() const noexcept { return policy_->contents(); }

    [[nodiscard]] const RuleCache& cache() const noexcept { return cache_; }

    /// The rules whose `match` fits. Valid until the next call.
    std::span<const RuleIndex> candidates(Bytes value) noexcept {
        if (const auto known = cache_.find(value)) [[likely]] {
            return *known;
        }
        community::TextBuffer buffer;
        const std::string_view text = community::to_text(*community::Community::from_octets(value), buffer);
        return cache_.insert(value, scanner_.scan(RuleField::match, text));
    }

    /// The rules whose `as_path` fits. Valid until the next call of either function.
    std::span<const RuleIndex> path_matches(std::string_view as_path) noexcept {
        return scanner_.scan(RuleField::as_path, as_path);
    }

private:
    std::shared_ptr<const Policy> policy_;
    RuleDatabase::Scanner scanner_;
    RuleCache cache_;
};

RuleMatcher::RuleMatcher(std::shared_ptr<const Policy> policy)
    : state_(policy->contents().database ? std::make_unique<State>(std::move(policy)) : nullptr) {}
RuleMatcher::RuleMatcher(RuleMatcher&&) noexcept = default;
RuleMatcher& RuleMatcher::operator=(RuleMatcher&&) noexcept = default;
RuleMatcher::~RuleMatcher() = default;

bool RuleMatcher::needs_as_path() const noexcept {
    return !empty() && state_->contents().database->has_as_paths();
}

bool RuleMatcher::any_candidate(community::Attribute attribute, Bytes value) noexcept {
    if (empty()) {
        return false;
    }
    const std::size_t size = community::entry_size(attribute);
    for (std::size_t at = 0; size == 8 && at + size <= value.size(); at += size) {
        state_->cache().clean().prefetch(load_native<std::uint64_t>(&value[at]));
    }
    for (; value.size() >= size; value = value.subspan(size)) {
        if (!state_->candidates(value.first(size)).empty()) {
            return true;
        }
    }
    return false;
}

void RuleMatcher::match(const community::Community& value, const RuleContext& context,
                        std::vector<const Rule*>& out) {
    if (empty()) {
        return;
    }
    std::optional<std::span<const RuleIndex>> path_matches;
    for (const RuleIndex index : state_->candidates(value.octets())) {
        const Rule& rule = state_->contents().rules[index];
        if (!fits_session(rule, context)) {
            continue;
        }
        if (!rule.as_path.empty() && !path_matches) {
            path_matches = state_->path_matches(context.as_path);
        }
        if (rule.as_path.empty() || std::ranges::binary_search(*path_matches, index)) {
            out.push_back(&rule);
        }
    }
}

}  // namespace ectap::policy
