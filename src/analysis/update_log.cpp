#include "analysis/update_log.hpp"

namespace ectap::analysis {

std::uint32_t UpdateLog::append(const Entry& entry) noexcept {
    const auto size = static_cast<std::uint32_t>((sizeof(Header) + entry.message.size() + unit - 1) / unit);
    if (next_ % units + size > units) {
        next_ += units - next_ % units;
    }
    next_ += next_ == 0 ? 1 : 0;
    const Header header{entry.stamp, next_, static_cast<std::uint16_t>(entry.message.size()),
                        entry.rib_entry};
    std::uint8_t* const at = bytes_->data() + next_ % units * unit;
    std::memcpy(at, &header, sizeof header);
    std::memcpy(at + sizeof header, entry.message.data(), entry.message.size());
    next_ += size;
    // The log is larger than the cache, and a store that misses holds up those after it.
    for (std::uint32_t ahead = 8; ahead < 11; ++ahead) {
        __builtin_prefetch(bytes_->data() + (next_ + ahead) % units * unit, 1);
    }
    return header.ticket;
}

std::optional<UpdateLog::Entry> UpdateLog::find(std::uint32_t ticket) const noexcept {
    if (ticket == 0 || next_ - ticket > units) {
        return std::nullopt;
    }
    const std::size_t offset = ticket % units * unit;
    const auto header = load_native<Header>(bytes_->data() + offset);
    // A ticket from before the numbers repeated points into the middle of some other entry.
    if (header.ticket != ticket || offset + sizeof header + header.size > capacity) {
        return std::nullopt;
    }
    return Entry{header.stamp, {bytes_->data() + offset + sizeof header, header.size}, header.rib_entry};
}

}  // namespace ectap::analysis
