#include "cli/suggestion.hpp"

#include <algorithm>
#include <filesystem>
#include <numeric>

#include "base/shell.hpp"

namespace ectap::cli {
namespace {

/// The letters to add, drop or change to turn one word into the other.
std::size_t edit_distance(std::string_view from, std::string_view to) {
    std::vector<std::size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : from) {
        std::size_t diagonal = row[0]++;
        for (std::size_t at = 1; at < row.size(); ++at) {
            const std::size_t changed = diagonal + (letter == to[at - 1] ? 0 : 1);
            diagonal = row[at];
            row[at] = std::min({changed, row[at] + 1, row[at - 1] + 1});
        }
    }
    return row.back();
}

std::string nearest_command(const std::vector<std::string>& commands, const std::string& word) {
    constexpr std::size_t too_far = 3;
    const auto distance = [&word](const std::string& command) {
        return word.size() >= 3 && command.starts_with(word) ? 0 : edit_distance(word, command);
    };
    const std::string& nearest = *std::ranges::min_element(commands, {}, distance);
    return distance(nearest) < too_far ? nearest : "";
}

}  // namespace

std::string suggest_command_line(const std::vector<std::string>& commands,
                                 std::vector<std::string> arguments) {
    const std::string first = arguments.front();
    std::error_code error;
    if (first == "-" || first.find_first_of("./") != std::string::npos ||
        std::filesystem::is_regular_file(first, error)) {
        arguments.insert(arguments.begin(), first.ends_with(".toml") ? "check-config" : "replay");
    } else {
        arguments.front() = first == "version" ? "--version" : nearest_command(commands, first);
    }
    std::string line = "ectap";
    for (const std::string& argument : arguments) {
        line += ' ' + shell_word(argument);
    }
    return arguments.front().empty() ? "" : line;
}

}  // namespace ectap::cli
