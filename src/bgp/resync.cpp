#include "bgp/resync.hpp"

#include <algorithm>
#include <optional>

#include "community/marker_search.hpp"
#include "ectap/bgp/open.hpp"
#include "ectap/bgp/update.hpp"

namespace ectap::bgp {
namespace {

bool is_marker_octet(std::uint8_t octet) noexcept { return octet == 0xff; }

/// Whether `stream` starts with a header, or with as much of one as it holds.
bool may_be_header(Bytes stream) noexcept {
    if (stream.size() < header_size) {
        const Bytes marker = stream.first(std::min(stream.size(), marker_size));
        return std::all_of(marker.begin(), marker.end(), is_marker_octet);
    }
    return has_marker(stream.data()) &&
           length_fits_type(message_type(stream.data()), message_length(stream.data()));
}

bool reads_cleanly(Bytes message) noexcept {
    switch (message_type(message.data())) {
    case MessageType::open:
        return parse_open(message).has_value();
    case MessageType::update:
        return Update{message}.damage() == Damage::none;
    default:
        return true;
    }
}

struct Chain {
    std::size_t messages = 0;  ///< Whole ones.
    std::size_t last = 0;      ///< Where the last whole one starts.
    std::size_t end = 0;
    bool broken = false;
};

Chain follow_chain(Bytes stream) noexcept {
    Chain chain;
    for (;;) {
        const Bytes rest = stream.subspan(chain.end);
        chain.broken = !may_be_header(rest);
        if (chain.broken || rest.size() < header_size || message_length(rest.data()) > rest.size()) {
            return chain;
        }
        const std::size_t length = message_length(rest.data());
        if (chain.messages == 0 && !reads_cleanly(rest.first(length))) {
            chain.broken = true;
            return chain;
        }
        chain.last = chain.end;
        chain.end += length;
        ++chain.messages;
    }
}

}  // namespace

Resync find_boundary(Bytes stream, bool settling, bool one_segment) noexcept {
    // A header whose length is its segment's is no accident, even if the message has a fault.
    if (one_segment && stream.size() >= header_size && may_be_header(stream) &&
        message_length(stream.data()) == stream.size()) {
        return {0, true};
    }
    std::optional<std::size_t> first_open;
    for (std::size_t at = 0; (at += community::find_marker(stream.subspan(at))) < stream.size();) {
        const Bytes rest = stream.subspan(at);
        // In a longer run of 0xff the marker is its last sixteen octets.
        if (rest.size() > marker_size && is_marker_octet(rest[marker_size])) {
            ++at;
            continue;
        }
        const Chain chain = follow_chain(rest);
        if (chain.broken) {
            // Every earlier link leads to the same break; passing them keeps the search linear.
            at += chain.last + 1;
            continue;
        }
        const bool followed = chain.messages > 1 || rest.size() - chain.end >= header_size;
        const bool fills_segment = one_segment && at == 0 && chain.end == rest.size();
        if (chain.messages != 0 && (followed || settling || fills_segment)) {
            return {at, true};
        }
        if (!settling) {
            const std::size_t length = rest.size() < header_size ? 0 : message_length(rest.data());
            return {at, false, length + header_size};
        }
        first_open = first_open.value_or(at);
        ++at;
    }
    // Keep what may be the start of a marker.
    const auto tail = std::find_if_not(stream.rbegin(), stream.rend(), is_marker_octet) - stream.rbegin();
    return {first_open.value_or(stream.size() - std::min(static_cast<std::size_t>(tail), marker_size))};
}

}  // namespace ectap::bgp
