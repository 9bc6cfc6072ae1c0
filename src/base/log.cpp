#include "base/log.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

namespace ectap {
namespace {

/// The length of the printable UTF-8 character that starts `text`, or 0.
std::size_t printable_length(std::string_view text) {
    const auto lead = static_cast<unsigned char>(text[0]);
    if (lead < 0x80) {
        return lead >= 0x20 && lead != 0x7f ? 1 : 0;
    }
    const std::size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (lead < 0xc2 || lead > 0xf4 || text.size() < length) {
        return 0;
    }
    char32_t code = lead & (0x7fU >> length);
    for (const char next : text.substr(1, length - 1)) {
        if ((next & 0xc0) != 0x80) {
            return 0;
        }
        code = code << 6U | (static_cast<unsigned char>(next) & 0x3fU);
    }
    const char32_t least = length == 2 ? 0xa0 : length == 3 ? 0x800 : 0x10000;
    const bool surrogate = code >= 0xd800 && code <= 0xdfff;
    // Line separators and direction overrides rearrange what a reader sees.
    const bool layout = (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    return code >= least && code <= 0x10ffff && !surrogate && !layout ? length : 0;
}

void write_line(Priority priority, std::string_view label, std::string_view text) {
    const std::string prefix = is_journal(STDERR_FILENO) ? journal_prefix(priority) : "";
    // One call, so that lines from several threads stay whole.
    std::fputs(fmt::format("{}ectap: {}{}\n", prefix, label, printable(text)).c_str(), stderr);
}

}  // namespace

std::string printable(std::string_view text) {
    const auto plain = std::ranges::find_if(text, [](char octet) { return octet < ' ' || octet > '~'; });
    std::string out{text.begin(), plain};
    text.remove_prefix(out.size());
    while (!text.empty()) {
        const std::size_t length = printable_length(text);
        if (length == 0) {
            out += fmt::format("\\x{:02x}", static_cast<unsigned char>(text[0]));
        }
        out += text.substr(0, length);
        text.remove_prefix(length == 0 ? 1 : length);
    }
    return out;
}

bool is_journal(int descriptor) {
    const char* stream = std::getenv("JOURNAL_STREAM");
    struct stat file {};
    return stream != nullptr && ::fstat(descriptor, &file) == 0 &&
           fmt::format("{}:{}", file.st_dev, file.st_ino) == stream;
}

std::string journal_prefix(Priority priority) { return fmt::format("<{}>", static_cast<int>(priority)); }

void log_note(std::string_view text) { write_line(Priority::notice, "", text); }
void log_warning(std::string_view text) { write_line(Priority::warning, "warning: ", text); }
void log_error(std::string_view text) { write_line(Priority::error, "error: ", text); }

}  // namespace ectap
