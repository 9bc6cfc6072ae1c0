#include "http/api/listing.hpp"

#include <fmt/core.h>

#include <charconv>
#include <limits>

#include "base/error.hpp"

namespace ectap::http {
namespace {

constexpr std::size_t default_page = 100;
constexpr std::size_t largest_page = 1000;
constexpr std::size_t longest_search = 200;

std::string comma_list(std::span<const std::string_view> names) {
    std::string text;
    for (const std::string_view name : names) {
        text += text.empty() ? "" : ", ";
        text += name;
    }
    return text;
}

std::size_t position(std::string_view what, std::string_view word, std::span<const std::string_view> names) {
    const auto found = std::find(names.begin(), names.end(), word);
    if (found == names.end()) {
        throw Error(fmt::format("unknown {} \"{}\"; use one of: {}", what, word, comma_list(names)));
    }
    return static_cast<std::size_t>(found - names.begin());
}

}  // namespace

ListQuery::ListQuery(const Query& query, std::initializer_list<std::string_view> filters, bool sortable)
    : query_(query) {
    std::vector<std::string_view> known{"q", "sort", "offset", "limit"};
    known.erase(known.begin(), known.begin() + (sortable ? 0 : 2));
    known.insert(known.end(), filters);
    for (const auto& [parameter, text] : query) {
        position("parameter", parameter, known);
        if (query.count(parameter) > 1) {
            throw Error(fmt::format("{} is given more than once", parameter));
        }
    }
    offset_ = number("offset", 0, std::numeric_limits<std::uint32_t>::max());
    limit_ = number("limit", default_page, largest_page);

    const std::string_view search = value("q");
    if (search.size() > longest_search) {
        throw Error(fmt::format("q is longer than {} bytes", longest_search));
    }
    words_ = SearchWords{search};
}

std::string_view ListQuery::value(const std::string& parameter) const {
    const auto found = query_.find(parameter);
    return found == query_.end() ? std::string_view{} : found->second;
}

std::optional<events::MemberKey> ListQuery::member(const std::string& parameter) const {
    const auto key = events::MemberKey::parse(value(parameter));
    if (!key && !value(parameter).empty()) {
        throw Error(fmt::format("{} must be an AS number or an address", parameter));
    }
    return key;
}

std::optional<Time> ListQuery::time(const std::string& parameter, policy::Day day) const {
    const std::string text{value(parameter)};
    const auto parsed = policy::parse_time(text, day);
    if (!parsed && !text.empty()) {
        throw Error(fmt::format("{} must be {}", parameter, policy::time_forms));
    }
    return parsed ? std::optional{clamped(*parsed)} : std::nullopt;
}

std::optional<IpPrefix> ListQuery::prefix() const {
    const std::string_view text = value("prefix");
    const auto typed = typed_prefix(text);
    if (!typed && !text.empty()) {
        throw Error(fmt::format("\"{}\" is not a whole prefix or address, such as 203.0.113.0/24",
                                text.substr(0, longest_search)));
    }
    return typed;
}

events::RouteFilter::Match ListQuery::match() const {
    const auto chosen = choice("match", events::match_names);
    return chosen ? static_cast<events::RouteFilter::Match>(*chosen) : events::RouteFilter::Match::any;
}

std::size_t ListQuery::number(const std::string& parameter, std::size_t fallback, std::size_t most) const {
    const std::string_view text = value(parameter);
    if (text.empty()) {
        return fallback;
    }
    std::size_t result = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), result);
    if (error != std::errc{} || end != text.data() + text.size() || result > most) {
        throw Error(fmt::format("{} must be a whole number from 0 to {}", parameter, most));
    }
    return result;
}

std::optional<std::size_t> ListQuery::choice(const std::string& parameter,
                                             std::span<const std::string_view> names) const {
    const std::string_view word = value(parameter);
    return word.empty() ? std::nullopt : std::optional{position(parameter, word, names)};
}

ListQuery::Order ListQuery::order(std::span<const std::string_view> keys) const {
    const std::string_view word = value("sort");
    if (word.empty()) {
        return {0, true};
    }
    const bool descending = word.front() == '-';
    return {position("sort key", word.substr(descending ? 1 : 0), keys), descending};
}

void append_words(std::string& text, const events::Party& party) {
    text += party.name;
    text += party.asn == Asn::unknown ? " " : fmt::format(" AS{} ", number(party.asn));
    text += party.endpoint.ip.known() ? to_string(party.endpoint.ip) + ' ' : "";
}

std::weak_ordering compare_parties(const events::Party& a, const events::Party& b) {
    if (a.name.empty() != b.name.empty()) {
        return a.name.empty() <=> b.name.empty();
    }
    const auto by_name = a.name == b.name ? std::strong_ordering::equal : folded(a.name) <=> folded(b.name);
    return std::is_neq(by_name) ? by_name : std::tie(a.asn, a.endpoint.ip) <=> std::tie(b.asn, b.endpoint.ip);
}

}  // namespace ectap::http
