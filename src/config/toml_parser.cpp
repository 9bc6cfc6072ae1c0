// The only file that knows toml++.
#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <sstream>

#include "base/error.hpp"
#include "config/node.hpp"

namespace ectap::config {
namespace {

std::string bare_text(const toml::node& value) {
    const auto* integer = value.as_integer();
    if (integer != nullptr && integer->flags() == toml::value_flags::format_as_hexadecimal) {
        // Leading zeros stay, since 0x43 and 0x0043 are not the same type of community.
        const auto width = value.source().end.column - value.source().begin.column;
        return fmt::format("{:#0{}x}", integer->get(), width);
    }
    if (integer != nullptr) {
        return std::to_string(integer->get());
    }
    if (const auto* real = value.as_floating_point()) {
        return fmt::format("{:#}", real->get());
    }
    std::ostringstream text;
    text << toml::node_view{value};
    return text.str();
}

void copy(const toml::node& from, Node& to, unsigned depth) {
    if (depth > Node::deepest) {
        to.fail("nested too deeply");
    }
    if (const auto* table = from.as_table()) {
        to.type = Node::Type::table;
        for (const auto& [key, value] : *table) {
            copy(value, to.add(key.str(), key.source().begin.line), depth + 1);
        }
        std::ranges::stable_sort(to.children, {}, &Node::line);
    } else if (const auto* array = from.as_array()) {
        to.type = Node::Type::list;
        for (const toml::node& value : *array) {
            copy(value, to.add({}, value.source().begin.line), depth + 1);
        }
    } else if (const auto* string = from.as_string()) {
        to.type = Node::Type::string;
        to.scalar = string->get();
    } else {
        to.type = Node::Type::bare;
        to.scalar = bare_text(from);
    }
}

std::string_view line_of(std::string_view text, std::size_t number) noexcept {
    for (; number > 1 && text.find('\n') != std::string_view::npos; --number) {
        text.remove_prefix(text.find('\n') + 1);
    }
    return text.substr(0, text.find('\n'));
}

/// The usual reason for a syntax error. The line itself is never shown: it may hold a secret.
std::string_view advice(std::string_view line, std::string_view description) noexcept {
    const auto has = [line](std::string_view part) { return line.find(part) != std::string_view::npos; };
    const auto says = [description](std::string_view part) {
        return description.find(part) != std::string_view::npos;
    };
    if (has("\u201c") || has("\u201d") || has("\u2018") || has("\u201e")) {
        return "; TOML takes straight quotes, not typographic ones";
    }
    if (has("\u00a0") || has("\u200b")) {
        return "; the line holds a no-break or zero-width space";
    }
    if (line.starts_with("```")) {
        return "; remove the Markdown fence";
    }
    if (says("escape sequence")) {
        return "; text with backslashes goes in 'single quotes'";
    }
    if (says("redefine") && line.starts_with('[')) {
        return "; a table that repeats is written [[name]] each time, and any other only once";
    }
    if (says("redefine") || !has("=")) {
        return "";
    }
    const std::size_t value = line.find_first_not_of("=[ \t", line.find('='));
    if (value == std::string_view::npos || line[value] == '"' || line[value] == '\'') {
        return "";
    }
    return R"(; anything but a number, a date, true and false needs quotes, as in "AS65000")";
}

}  // namespace

Node parse_toml(std::string_view text, const std::string& name) {
    Node root{.file = std::make_shared<const std::string>(name)};
    try {
        copy(toml::parse(text), root, 0);
    } catch (const toml::parse_error& error) {
        const std::size_t line = error.source().begin.line;
        throw Error{fmt::format("{}:{}: not valid TOML at column {}: {}{}", name, line,
                                error.source().begin.column, error.description(),
                                advice(line_of(text, line), error.description()))};
    }
    return root;
}

}  // namespace ectap::config
