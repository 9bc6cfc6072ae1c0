// Filtering, sorting and paging for the API's lists.
#pragma once

#include <algorithm>
#include <span>

#include "http/api/api.hpp"
#include "http/api/search_words.hpp"
#include "policy/dates.hpp"
#include "report/json_values.hpp"

namespace ectap::http {

/// The parameters of one list request. A bad one throws Error, which names it.
class ListQuery {
public:
    /// `filters` names this list's own parameters, beside q, sort, offset and limit.
    /// A list that is not `sortable` takes neither q nor sort.
    ListQuery(const Query& query, std::initializer_list<std::string_view> filters, bool sortable = true);

    /// Empty if it was not given.
    [[nodiscard]] std::string_view value(const std::string& parameter) const;
    [[nodiscard]] std::optional<events::MemberKey> member(const std::string& parameter) const;
    [[nodiscard]] std::optional<Time> time(const std::string& parameter, policy::Day day) const;
    /// The parameters `prefix` and `match`.
    [[nodiscard]] std::optional<IpPrefix> prefix() const;
    [[nodiscard]] events::RouteFilter::Match match() const;
    [[nodiscard]] std::size_t offset() const noexcept { return offset_; }
    [[nodiscard]] std::size_t limit() const noexcept { return limit_; }

    /// The position in `names` of the parameter's value, if it was given.
    [[nodiscard]] std::optional<std::size_t> choice(const std::string& parameter,
                                                    std::span<const std::string_view> names) const;

    struct Order {
        std::size_t key;
        bool descending;
    };
    /// `sort=KEY` or `sort=-KEY`. The default is the first key, descending.
    [[nodiscard]] Order order(std::span<const std::string_view> keys) const;

    [[nodiscard]] bool searching() const noexcept { return !words_.empty(); }
    [[nodiscard]] bool matches(std::string_view text) const { return words_.found_in(text); }
    /// The words of `q` that are whole prefixes or addresses.
    [[nodiscard]] std::span<const IpPrefix> searched_prefixes() const noexcept { return words_.prefixes(); }

    /// Sorts only as far as the page reaches. `less` must be a total order, so that pages never overlap.
    template <class Row, class Less, class Convert>
    [[nodiscard]] report::Json page(const char* name, std::vector<const Row*> rows, Less less,
                                    Convert convert) const {
        const auto first = rows.begin() + static_cast<std::ptrdiff_t>(std::min(offset_, rows.size()));
        const auto last = first + std::min(static_cast<std::ptrdiff_t>(limit_), rows.end() - first);
        std::nth_element(rows.begin(), first, rows.end(), less);
        std::partial_sort(first, last, rows.end(), less);
        return {
            {"total", rows.size()},
            {"offset", offset_},
            {"limit", limit_},
            {name, report::array_of(std::span{first, last}, [&](const Row* row) { return convert(*row); })}};
    }

private:
    [[nodiscard]] std::size_t number(const std::string& parameter, std::size_t fallback,
                                     std::size_t most) const;

    const Query& query_;
    SearchWords words_;
    std::size_t offset_ = 0;
    std::size_t limit_ = 0;
};

/// Whether a value passes a filter that choice() gave.
template <class Enum>
[[nodiscard]] bool admits(std::optional<std::size_t> wanted, Enum value) {
    return !wanted || *wanted == static_cast<std::size_t>(value);
}

/// Appends the words by which a search finds the party.
void append_words(std::string& text, const events::Party& party);

/// By name, ignoring case and accents; those with no name follow, by AS number and address.
[[nodiscard]] std::weak_ordering compare_parties(const events::Party& a, const events::Party& b);

}  // namespace ectap::http
