// Running totals over time, in bounded memory. One thread uses it.
#pragma once

#include <algorithm>
#include <vector>

#include "base/time.hpp"

namespace ectap {

/// Running totals at one moment; rates are the differences between neighbours.
struct RateSample {
    Time time;
    std::uint64_t packets = 0;
    std::uint64_t updates = 0;
    std::uint64_t findings = 0;
};

class RateHistory {
public:
    static constexpr std::size_t most = 720;

    /// When it is full, `sliding` forgets the oldest sample; otherwise the samples get half as dense.
    RateHistory(Duration interval, bool sliding) : interval_(interval), sliding_(sliding) {
        samples_.reserve(most);
    }

    /// The newest sample is replaced until it is a whole interval after the one before.
    void add(const RateSample& sample) {
        if (!samples_.empty() && sample.time < samples_.back().time) {
            return;
        }
        if (samples_.size() >= 2 && samples_.back().time - samples_[samples_.size() - 2].time < interval_) {
            samples_.back() = sample;
            return;
        }
        if (samples_.size() == most) {
            make_room();
        }
        samples_.push_back(sample);
    }

    [[nodiscard]] const std::vector<RateSample>& samples() const noexcept { return samples_; }

    /// The last sample at or before `time`, or zeros.
    [[nodiscard]] RateSample at(Time time) const noexcept {
        const auto after = std::partition_point(samples_.begin(), samples_.end(),
                                                [time](const auto& sample) { return sample.time <= time; });
        return after == samples_.begin() ? RateSample{} : *std::prev(after);
    }

private:
    void make_room() noexcept {
        if (sliding_) {
            samples_.erase(samples_.begin());
            return;
        }
        for (std::size_t kept = 1; kept < most / 2; ++kept) {
            samples_[kept] = samples_[2 * kept];
        }
        samples_.resize(most / 2);
        interval_ = (samples_.back().time - samples_.front().time) / (most / 2);
    }

    Duration interval_;
    bool sliding_;
    std::vector<RateSample> samples_;
};

}  // namespace ectap
