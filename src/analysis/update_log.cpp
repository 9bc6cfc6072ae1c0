#include "analysis/update_log.hpp"

namespace ectap::analysis {
namespace {

bool announces(Bytes message, const SentRoute& sent) noexcept {
    bool found = false;
    bgp::Update{message}.for_each_list([&](const bgp::RouteList& list) {
        if (!list.withdrawn && list.family == sent.family()) {
            bgp::for_each_key(list, sent.attributes.details.has_path_id,
                              [&](const bgp::RouteKey& key) { found = found || key == sent.key; });
        }
    });
    return found;
}

}  // namespace

Ticket UpdateLog::append(const Direction& direction, const Entry& entry) noexcept {
    const auto size = static_cast<std::uint32_t>((sizeof(Header) + entry.message.size() + unit - 1) / unit);
    if (next_ % units + size > units) {
        next_ += units - next_ % units;
    }
    next_ += next_ == 0 ? 1 : 0;
    const Header header{entry.stamp, next_, direction.serial,
                        static_cast<std::uint16_t>(entry.message.size())};
    std::uint8_t* const at = bytes_->data() + next_ % units * unit;
    std::memcpy(at, &header, sizeof header);
    std::memcpy(at + sizeof header, entry.message.data(), entry.message.size());
    next_ += size;
    // The log is larger than the cache, and a store that misses holds up those after it.
    for (std::uint32_t ahead = 8; ahead < 11; ++ahead) {
        __builtin_prefetch(bytes_->data() + (next_ + ahead) % units * unit, 1);
    }
    return Ticket{header.ticket};
}

std::optional<UpdateLog::Entry> UpdateLog::find(Ticket ticket, const Direction& direction) const noexcept {
    const auto number = static_cast<std::uint32_t>(ticket);
    if (ticket == Ticket::none || next_ - number > units) {
        return std::nullopt;
    }
    const std::size_t offset = number % units * unit;
    const auto header = load_native<Header>(bytes_->data() + offset);
    // A ticket from before the numbers repeated points into the middle of some other entry.
    if (header.ticket != number || header.direction != direction.serial ||
        offset + sizeof header + header.size > capacity) {
        return std::nullopt;
    }
    return Entry{header.stamp, {bytes_->data() + offset + sizeof header, header.size}};
}

std::optional<UpdateLog::Entry> UpdateLog::find(const SentRoute& sent) const noexcept {
    const Ticket repeat = (*repeats_)[repeat_slot(sent)];
    const auto age = [this](Ticket ticket) { return next_ - static_cast<std::uint32_t>(ticket); };
    if (age(repeat) < age(sent.attributes.ticket)) {
        if (const auto entry = find(repeat, sent.direction); entry && announces(entry->message, sent)) {
            return entry;
        }
    }
    return find(sent.attributes.ticket, sent.direction);
}

}  // namespace ectap::analysis
