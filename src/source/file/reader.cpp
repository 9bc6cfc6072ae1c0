#include "source/file/reader.hpp"

#include <fmt/core.h>

namespace ectap::source {

std::optional<Batch> Reader::next() {
    for (;;) {
        const std::size_t before = window.held().size();
        const Batch batch = parse();
        window.prefetch(before - window.held().size());
        if (batch.size() != 0 || !window.input().wait()) {
            return batch;
        }
        if (!window.fill()) {
            break;
        }
    }
    if (!window.held().empty()) {
        throw Damage(fmt::format("cut off in the middle of a {}", unit_));
    }
    return std::nullopt;
}

std::string Reader::place() const { return records == 0 ? "" : fmt::format("{} {}", unit_, records); }

std::unique_ptr<Reader> open_reader(Window window, Counters& counters, Warn warn) {
    if (!window.fill_to(1)) {
        throw Damage("it is empty");
    }
    for (const auto attempt : {try_pcap, try_pcapng, try_libpcap}) {
        if (auto reader = attempt(window)) {
            return reader;
        }
    }
    // MRT has no signature, so it comes last.
    if (auto reader = try_mrt(window, counters, std::move(warn))) {
        return reader;
    }
    throw Damage("it is not a pcap, pcapng or MRT file");
}

}  // namespace ectap::source
