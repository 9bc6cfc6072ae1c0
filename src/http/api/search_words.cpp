#include "http/api/search_words.hpp"

#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>
#include <utf8proc.h>

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <memory>

namespace ectap::http {
namespace {

bool has_only(std::string_view text, std::string_view allowed) {
    return !text.empty() && text.find_first_not_of(allowed) == std::string_view::npos;
}

std::string_view without_punctuation(std::string_view word) {
    word.remove_prefix(std::min(word.size(), word.find_first_not_of("\"'`(<[")));
    return word.substr(0, word.find_last_not_of("\"'`)>].,;?!") + 1);
}

/// An address stays one word with the length or the netmask that follows it.
std::vector<std::string> typed_words(std::string_view typed) {
    std::vector<std::string> words;
    const std::vector<std::string> pieces =
        absl::StrSplit(folded(typed), absl::ByAnyChar(" \t\r\n"), absl::SkipEmpty());
    for (const std::string& piece : pieces) {
        const std::string_view last = words.empty() ? "" : without_punctuation(words.back());
        const bool follows_address =
            has_only(last, "0123456789abcdef.:/") && last.find_first_of(".:") != std::string_view::npos;
        if (follows_address && (last.ends_with('/') || piece.starts_with('/'))) {
            words.back() += piece;
        } else if (follows_address && piece.starts_with("255.")) {
            words.back() += '/' + piece;
        } else {
            words.push_back(piece);
        }
    }
    return words;
}

std::optional<IpPrefix> prefix_of_word(std::string_view word) {
    word = without_punctuation(word);
    const std::size_t slash = word.find('/');
    if (slash == std::string_view::npos || word.find(':') != std::string_view::npos) {
        return IpPrefix::parse(word);
    }
    std::string address{word.substr(0, slash)};
    std::string length{word.substr(slash + 1)};
    if (const auto mask = IpAddress::parse(length)) {
        const auto bits = static_cast<std::uint32_t>(mask->low());
        if (std::countl_one(bits) != std::popcount(bits)) {
            return std::nullopt;
        }
        length = std::to_string(std::popcount(bits));
    }
    const auto octets = std::ranges::count(address, '.') + 1;
    for (auto given = octets; given < 4; ++given) {
        address += ".0";
    }
    // Only octets that the length does not reach may be left out.
    const auto prefix = IpPrefix::parse(address + '/' + length);
    return prefix && prefix->length <= 8 * octets ? prefix : std::nullopt;
}

/// AS6450 is not AS64500, nor is rt:1:2 the same as rt:1:20. A bare number may be any part of an id.
bool ends_in_whole_number(std::string_view word) {
    return has_only(word.substr(word.size() - 1), "0123456789") &&
           (word.find_first_of(".:") != std::string_view::npos ||
            (word.starts_with("as") && has_only(word.substr(2), "0123456789")));
}

bool has_word(std::string_view text, std::string_view word) {
    const bool whole = ends_in_whole_number(word);
    for (std::size_t at = text.find(word); at != std::string_view::npos; at = text.find(word, at + 1)) {
        if (!whole || !has_only(text.substr(at + word.size(), 1), "0123456789")) {
            return true;
        }
    }
    return false;
}

bool has_overlap(const std::string& text, const IpPrefix& wanted) {
    for (const auto word : absl::StrSplit(text, ' ', absl::SkipEmpty())) {
        const auto prefix = IpPrefix::parse({word.data(), word.size()});
        if (prefix && (prefix->contains(wanted.address) || wanted.contains(prefix->address))) {
            return true;
        }
    }
    return false;
}

}  // namespace

std::string folded(std::string_view text) {
    constexpr auto options = static_cast<utf8proc_option_t>(
        UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_STRIPMARK | UTF8PROC_IGNORE);
    utf8proc_uint8_t* mapped = nullptr;
    const utf8proc_ssize_t size = std::ranges::all_of(text, absl::ascii_isascii)
                                      ? -1
                                      : utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                                     std::ssize(text), &mapped, options);
    const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner{mapped, std::free};
    return size < 0 ? absl::AsciiStrToLower({text.data(), text.size()}) : std::string{mapped, mapped + size};
}

std::optional<IpPrefix> typed_prefix(std::string_view text) {
    const std::vector<std::string> words = typed_words(text);
    return words.size() == 1 ? prefix_of_word(words.front()) : std::nullopt;
}

SearchWords::SearchWords(std::string_view typed) {
    for (std::string& word : typed_words(typed)) {
        if (const auto prefix = prefix_of_word(word)) {
            prefixes_.push_back(*prefix);
        } else {
            words_.push_back(std::move(word));
        }
    }
}

bool SearchWords::found_in(std::string_view text) const {
    const std::string plain = folded(text);
    return std::ranges::all_of(words_, [&](const std::string& word) { return has_word(plain, word); }) &&
           std::ranges::all_of(prefixes_, [&](const IpPrefix& prefix) { return has_overlap(plain, prefix); });
}

}  // namespace ectap::http
