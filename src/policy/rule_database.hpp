// Every expression of every rule, compiled into one Hyperscan database.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "base/error.hpp"
#include "policy/rules.hpp"

struct hs_database;
struct hs_scratch;

namespace ectap::policy {

using RuleIndex = std::uint32_t;

/// Which of a rule's two expressions.
enum class RuleField : std::uint8_t { match, as_path };

/// The text is Hyperscan's reason; the catcher knows where the rule was written.
struct BadExpression : Error {
    BadExpression(RuleIndex bad_rule, RuleField bad_field, const std::string& reason)
        : Error(reason), rule(bad_rule), field(bad_field) {}

    RuleIndex rule;
    RuleField field;
};

/// Immutable. Any thread may scan it, each with a Scanner of its own.
class RuleDatabase {
public:
    /// Throws BadExpression, or Error if no one expression is at fault. `rules` is not empty.
    explicit RuleDatabase(std::span<const Rule> rules);

    [[nodiscard]] bool has_as_paths() const noexcept { return has_as_paths_; }

    /// Allocates only in its constructor. The database must outlive it.
    class Scanner {
    public:
        explicit Scanner(const RuleDatabase& database);

        /// The rules whose `field` occurs in `text`, in rising order. Valid until the next call.
        [[nodiscard]] std::span<const RuleIndex> scan(RuleField field, std::string_view text) noexcept;

    private:
        const hs_database* database_;
        std::unique_ptr<hs_scratch, int (*)(hs_scratch*)> scratch_;
        std::vector<RuleIndex> found_;
    };

private:
    std::unique_ptr<hs_database, int (*)(hs_database*)> database_;
    std::size_t rule_count_;
    bool has_as_paths_ = false;
};

}  // namespace ectap::policy
