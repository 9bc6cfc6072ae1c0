#include "source/file/progress.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <utility>

namespace ectap::source {
namespace {

std::string size_text(double bytes) {
    return bytes >= 1e9   ? fmt::format("{:.1f} GB", bytes / 1e9)
           : bytes >= 1e6 ? fmt::format("{:.1f} MB", bytes / 1e6)
                          : fmt::format("{:.0f} kB", bytes / 1e3);
}

std::size_t terminal_columns() noexcept {
    winsize size{};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col != 0 ? size.ws_col : 80;
}

}  // namespace

std::string progress_line(std::uint64_t done, std::optional<std::uint64_t> total,
                          std::chrono::duration<double> elapsed, std::size_t columns) {
    const auto bytes = static_cast<double>(done);
    const double rate = bytes / elapsed.count();
    if (!total || done == 0) {
        return fmt::format("{} read, {}/s", size_text(bytes), size_text(rate)).substr(0, columns);
    }
    // A file that is still being written outgrows its total.
    const auto all = static_cast<double>(std::max(*total, done));
    const auto seconds_left = static_cast<std::uint64_t>((all - bytes) / rate);
    constexpr std::size_t width = 24;
    const std::string bar(static_cast<std::size_t>(width * bytes / all), '#');
    return fmt::format("[{:-<{}}] {:3}% of {}, {}/s, {}:{:02} left", bar, width,
                       static_cast<int>(100 * bytes / all), size_text(all), size_text(rate),
                       seconds_left / 60, seconds_left % 60)
        .substr(0, columns);
}

ProgressBar::~ProgressBar() {
    if (shown_) {
        std::fputs("\x1b[K", stderr);
    }
}

void ProgressBar::update(std::uint64_t done) {
    if (std::exchange(done_, done) == done) {
        return;
    }
    const Clock::time_point now = Clock::now();
    if (now < due_) {
        return;
    }
    due_ = now + std::chrono::milliseconds{200};
    shown_ = true;
    // The cursor goes back to the margin, where the next line of output takes the bar's place.
    const std::string line = progress_line(done, total_, now - start_, terminal_columns() - 1);
    std::fputs(fmt::format("{}\x1b[K\r", line).c_str(), stderr);
}

}  // namespace ectap::source
