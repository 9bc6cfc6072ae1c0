#include "policy/rule_database.hpp"

#include <hs.h>

#include <algorithm>
#include <new>

namespace ectap::policy {
namespace {

// An expression's identifier is its rule's index, then one bit for the field.
constexpr unsigned identifier(RuleIndex rule, RuleField field) noexcept {
    return rule << 1U | static_cast<unsigned>(field);
}
constexpr RuleIndex rule_of(unsigned id) noexcept { return id >> 1U; }
constexpr RuleField field_of(unsigned id) noexcept { return static_cast<RuleField>(id & 1U); }

// Communities are taken in any letter case everywhere else. `^$` must be able to fit an empty AS path.
constexpr unsigned expression_flags = HS_FLAG_CASELESS | HS_FLAG_SINGLEMATCH | HS_FLAG_ALLOWEMPTY;

struct Scan {
    RuleField field;
    std::vector<RuleIndex>& found;
};

int on_match(unsigned id, unsigned long long /*from*/, unsigned long long /*to*/, unsigned /*flags*/,
             void* context) {
    auto& scan = *static_cast<Scan*>(context);
    if (field_of(id) == scan.field) {
        scan.found.push_back(rule_of(id));  // Reserved for every rule, and each reports once.
    }
    return 0;
}

}  // namespace

RuleDatabase::RuleDatabase(std::span<const Rule> rules)
    : database_(nullptr, hs_free_database), rule_count_(rules.size()) {
    if (hs_valid_platform() != HS_SUCCESS) {
        throw Error{"rules need Hyperscan, which needs a processor with SSSE3"};
    }
    std::vector<const char*> expressions;
    std::vector<unsigned> ids;
    for (RuleIndex index = 0; index < rules.size(); ++index) {
        expressions.push_back(rules[index].match.c_str());
        ids.push_back(identifier(index, RuleField::match));
        if (!rules[index].as_path.empty()) {
            expressions.push_back(rules[index].as_path.c_str());
            ids.push_back(identifier(index, RuleField::as_path));
            has_as_paths_ = true;
        }
    }
    const std::vector<unsigned> flags(ids.size(), expression_flags);

    hs_database_t* compiled = nullptr;
    hs_compile_error_t* raw_error = nullptr;
    const hs_error_t status =
        hs_compile_multi(expressions.data(), flags.data(), ids.data(), static_cast<unsigned>(ids.size()),
                         HS_MODE_BLOCK, nullptr, &compiled, &raw_error);
    database_.reset(compiled);
    if (status == HS_SUCCESS) {
        return;
    }
    const std::unique_ptr<hs_compile_error_t, int (*)(hs_compile_error_t*)> error{raw_error,
                                                                                  hs_free_compile_error};
    const std::string reason = error ? error->message : "Hyperscan gave no reason";
    if (!error || error->expression < 0) {
        throw Error{"the rules do not compile together: " + reason};
    }
    const unsigned id = ids[static_cast<std::size_t>(error->expression)];
    throw BadExpression{rule_of(id), field_of(id), reason};
}

RuleDatabase::Scanner::Scanner(const RuleDatabase& database)
    : database_(database.database_.get()), scratch_(nullptr, hs_free_scratch) {
    hs_scratch_t* scratch = nullptr;
    if (hs_alloc_scratch(database_, &scratch) != HS_SUCCESS) {
        throw std::bad_alloc{};
    }
    scratch_.reset(scratch);
    found_.reserve(database.rule_count_);
}

std::span<const RuleIndex> RuleDatabase::Scanner::scan(RuleField field, std::string_view text) noexcept {
    found_.clear();
    Scan scan{field, found_};
    // With its own scratch and a callback that never stops it, hs_scan fails only on a null pointer.
    hs_scan(database_, text.empty() ? "" : text.data(), static_cast<unsigned>(text.size()), 0, scratch_.get(),
            on_match, &scan);
    std::ranges::sort(found_);
    return found_;
}

}  // namespace ectap::policy
