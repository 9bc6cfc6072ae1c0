#include "bgp/framer.hpp"

#include <algorithm>

#include "bgp/resync.hpp"

namespace ectap::bgp {
namespace {

bool sound_header(Bytes header) noexcept {
    return has_marker(header.data()) && message_length(header.data()) >= header_size;
}

}  // namespace

void Framer::feed(Bytes data, Reader& reader) {
    if (to_skip_ != 0) [[unlikely]] {
        const std::size_t skipped = std::min<std::size_t>(to_skip_, data.size());
        to_skip_ -= static_cast<std::uint32_t>(skipped);
        data = data.subspan(skipped);
        reader.on_skipped(Count::skipped_bytes, skipped);
    }
    if (state_ != State::hunting && !pending_.empty()) {
        data = complete_pending(data, reader);
    }
    const bool one_segment = state_ == State::hunting && pending_.empty();
    if (state_ == State::hunting) [[unlikely]] {
        keep(data, reader);
    } else if (!data.empty()) {
        read_in_place(data, reader);
    }
    if (state_ == State::hunting && pending_.size() >= needed_) [[unlikely]] {
        hunt(false, one_segment, reader);
    }
}

bool Framer::keep_unfinished(Bytes data) noexcept {
    const Bytes start = pending_.empty() ? data : pending_.bytes();
    const std::size_t size = pending_.size() + data.size();
    const bool unfinished = size < header_size || (start.size() >= header_size && sound_header(start) &&
                                                   size < message_length(start.data()));
    return unfinished && pending_.append(data);
}

Bytes Framer::complete_pending(Bytes data, Reader& reader) {
    const auto fill_to = [&](std::size_t size) {
        const Bytes more = data.first(std::min(data.size(), size - std::min(size, pending_.size())));
        if (!pending_.append(more)) {
            discard_pending(Count::unbuffered_bytes, reader);
            return false;
        }
        data = data.subspan(more.size());
        return pending_.size() >= size;
    };
    if (pending_.size() < header_size) {
        if (!fill_to(header_size)) {
            return data;
        }
        if (!sound_header(pending_.bytes())) {
            lose_step(pending_.bytes(), reader);
            return data;
        }
    }
    if (fill_to(message_length(pending_.bytes().data()))) {
        reader.on_messages(pending_.bytes(), state_ != State::guessed, data.size());
        pending_.clear();
        state_ = State::certain;
    }
    return data;
}

void Framer::read_in_place(Bytes data, Reader& reader) {
    const Bytes rest = data.subspan(reader.on_messages(data, state_ != State::guessed, 0));
    if (rest.size() != data.size()) {
        state_ = State::certain;
    }
    if (rest.size() >= header_size && !sound_header(rest)) [[unlikely]] {
        lose_step(rest.first(header_size), reader);
    }
    keep(rest, reader);
}

void Framer::lose_step(Bytes header, Reader& reader) {
    if (state_ == State::certain) {
        reader.on_bad_header(header);
    }
    state_ = State::hunting;
}

void Framer::keep(Bytes data, Reader& reader) {
    if (!pending_.append(data)) [[unlikely]] {
        discard_pending(Count::unbuffered_bytes, reader);
        reader.on_skipped(Count::unbuffered_bytes, data.size());
    }
}

void Framer::discard_pending(Count reason, Reader& reader) {
    if (!pending_.empty()) {
        reader.on_skipped(reason, pending_.size());
    }
    pending_.clear();
    state_ = State::hunting;
    needed_ = to_skip_ = 0;
}

void Framer::hunt(bool settling, bool one_segment, Reader& reader) {
    const Resync found = find_boundary(pending_.bytes(), settling, one_segment);
    if (found.offset != 0) {
        reader.on_skipped(Count::skipped_bytes, found.offset);
    }
    needed_ = static_cast<std::uint32_t>(found.needed);
    if (!found.confirmed) {
        pending_.drop_front(found.offset);
        return;
    }
    const Buffer held{std::move(pending_)};
    state_ = State::guessed;
    read_in_place(held.bytes().subspan(found.offset), reader);
    state_ = state_ == State::hunting ? State::hunting : State::guessed;
}

void Framer::settle(Reader& reader) {
    if (state_ == State::hunting && !pending_.empty()) {
        hunt(true, false, reader);
    }
}

void Framer::lose(std::size_t size, Reader& reader) {
    settle(reader);
    std::size_t message_left = to_skip_;
    if (state_ != State::hunting && pending_.size() >= header_size) {
        message_left = message_length(pending_.bytes().data()) - pending_.size();
    }
    discard_pending(Count::skipped_bytes, reader);
    if (size != 0 && size <= message_left) {
        // The hole ends inside a message of known length, so the next boundary needs no search.
        to_skip_ = static_cast<std::uint32_t>(message_left - size);
        state_ = State::guessed;
    }
}

void Framer::finish(Reader& reader) { lose(0, reader); }

}  // namespace ectap::bgp
