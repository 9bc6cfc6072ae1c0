#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

namespace ectap::source {

/// One line of at most `columns` characters. Without a total it gives only the amount and the rate.
[[nodiscard]] std::string progress_line(std::uint64_t done, std::optional<std::uint64_t> total,
                                        std::chrono::duration<double> elapsed, std::size_t columns);

/// A bar on standard error, which must be a terminal. A run of under a second shows none.
class ProgressBar {
public:
    explicit ProgressBar(std::optional<std::uint64_t> total) : total_(total) {}
    ProgressBar(const ProgressBar&) = delete;
    ProgressBar& operator=(const ProgressBar&) = delete;
    ~ProgressBar();

    /// Cheap enough to call for every batch.
    void update(std::uint64_t done);

private:
    using Clock = std::chrono::steady_clock;

    std::optional<std::uint64_t> total_;
    std::uint64_t done_ = 0;
    Clock::time_point start_ = Clock::now();
    Clock::time_point due_ = start_ + std::chrono::seconds{1};
    bool shown_ = false;
};

}  // namespace ectap::source
