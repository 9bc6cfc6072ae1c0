// What an operator types into a search. src/web/search_words.js reads it in the same way for a report.
#pragma once

#include <span>
#include <vector>

#include "ectap/base/address.hpp"

namespace ectap::http {

/// Without case, accents or invisible characters. Text that is not UTF-8 loses only the case of ASCII
/// letters.
[[nodiscard]] std::string folded(std::string_view text);

/// A prefix or an address, also as it is pasted from a sentence or a router's output: with quotes or a full
/// stop, a space at the slash, a netmask, or as `10.1/16`.
[[nodiscard]] std::optional<IpPrefix> typed_prefix(std::string_view text);

class SearchWords {
public:
    SearchWords() = default;
    explicit SearchWords(std::string_view typed);

    [[nodiscard]] bool empty() const noexcept { return words_.empty() && prefixes_.empty(); }
    /// The words that are whole prefixes or addresses.
    [[nodiscard]] std::span<const IpPrefix> prefixes() const noexcept { return prefixes_; }
    /// Whether `text` has every word, and for each prefix an address or a prefix that overlaps it.
    [[nodiscard]] bool found_in(std::string_view text) const;

private:
    std::vector<std::string> words_;
    std::vector<IpPrefix> prefixes_;
};

}  // namespace ectap::http
