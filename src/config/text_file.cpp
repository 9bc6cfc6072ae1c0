#include "config/text_file.hpp"

#include <absl/strings/str_replace.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>

#include "base/descriptor.hpp"
#include "base/error.hpp"

namespace ectap::config {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t largest_file = 64U << 20U;
constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";

/// Without a mark, the zeros around the first character tell: TOML and JSON both start in ASCII.
const char* encoding_of(std::string_view bytes) noexcept {
    const auto zero = [bytes](std::size_t at) { return at < bytes.size() && bytes[at] == '\0'; };
    if (zero(0) && zero(1)) {
        return "UTF-32BE";
    }
    if (bytes.starts_with("\xff\xfe"sv) || zero(1)) {
        return zero(2) && zero(3) ? "UTF-32LE" : "UTF-16LE";
    }
    return bytes.starts_with("\xfe\xff"sv) || zero(0) ? "UTF-16BE" : "UTF-8";
}

/// Appends as much as is valid, and says whether all was.
bool convert(std::string_view bytes, const char* encoding, std::string& text) {
    iconv_t opened = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(opened) == -1) {
        throw Error{fmt::format("this system cannot read {}: {}", encoding, errno_text())};
    }
    const std::unique_ptr<void, int (*)(iconv_t)> converter{opened, iconv_close};
    std::string source{bytes};  // iconv() wants it writable.
    text.resize(2 * source.size());
    char* from = source.data();
    char* to = text.data();
    std::size_t unread = source.size();
    std::size_t room = text.size();
    iconv(converter.get(), &from, &unread, &to, &room);
    text.resize(text.size() - room);
    return unread == 0;
}

}  // namespace

std::string read_file(const std::string& path) {
    const Descriptor file{::open(path.c_str(), O_RDONLY | O_CLOEXEC)};
    if (!file.valid()) {
        throw Error{fmt::format("cannot open {}: {}", path, errno_text())};
    }
    std::string bytes;
    std::array<char, 16384> block{};
    while (bytes.size() <= largest_file) {
        const ssize_t count = ::read(file.get(), block.data(), block.size());
        if (count == 0) {
            return bytes;
        }
        if (count > 0) {
            bytes.append(block.data(), static_cast<std::size_t>(count));
        } else if (errno != EINTR) {
            throw Error{fmt::format("cannot read {}: {}", path, errno_text())};
        }
    }
    throw Error{fmt::format("{} is larger than {} MiB", path, largest_file >> 20U)};
}

std::string decode_text(std::string_view bytes, const std::string& name) {
    const char* encoding = encoding_of(bytes);
    std::string text;
    const bool valid = convert(bytes, encoding, text);
    if (text.find('\0') != std::string::npos || bytes.starts_with("\x1f\x8b"sv) ||
        bytes.starts_with("\xd4\xc3\xb2\xa1"sv)) {
        throw Error{fmt::format("{} is not a text file", name)};
    }
    // A mark may start any line of files that were joined with cat.
    text = absl::StrReplaceAll(text, {{"\r\r\n", "\n"}, {"\r\n", "\n"}, {"\r", "\n"}});
    text = absl::StrReplaceAll(text, {{"\n\xef\xbb\xbf", "\n"}});
    if (!valid) {
        throw Error{fmt::format("{}:{}: this line is not valid {}; save the file as UTF-8", name,
                                std::ranges::count(text, '\n') + 1, encoding)};
    }
    while (text.starts_with(byte_order_mark)) {
        text.erase(0, byte_order_mark.size());
    }
    return text;
}

}  // namespace ectap::config
