// The most recent flagged UPDATEs.
//
// No verdict depends on them. They let a finding show the very message that was sent, and when, even if the
// verdict comes later or the message is a leak's source. Once one is overwritten, the finding shows a rebuilt
// one.
#pragma once

#include <array>
#include <optional>

#include "analysis/sent_route.hpp"
#include "base/zero_pages.hpp"
#include "bgp/route_keys.hpp"

namespace ectap::analysis {

class UpdateLog {
public:
    static constexpr std::size_t capacity = 16U << 20U;

    struct Entry {
        Stamp stamp;
        Bytes message;  ///< Valid until the next append().
    };

    /// Tickets rise, and repeat only after 256 GiB.
    Ticket append(const Direction& direction, const Entry& entry) noexcept;
    /// A route keeps the ticket of its first UPDATE. This notes the UPDATE that took it to another receiver,
    /// or to the same one again.
    void note_repeat(const SentRoute& sent) noexcept {
        (*repeats_)[repeat_slot(sent)] = sent.attributes.ticket;
    }
    /// The latest UPDATE that is known to have announced this route in this direction.
    [[nodiscard]] std::optional<Entry> find(const SentRoute& sent) const noexcept;

private:
    static constexpr std::size_t unit = 64;
    static constexpr std::uint32_t units = capacity / unit;

    struct Header {
        Stamp stamp;
        std::uint32_t ticket;
        std::uint32_t direction;
        std::uint16_t size;
    };
    using Storage = std::array<std::uint8_t, capacity>;
    using Repeats = std::array<Ticket, 1U << 19U>;

    // The receivers of one route are neighbours, since they are mostly written one after another.
    [[nodiscard]] static std::size_t repeat_slot(const SentRoute& sent) noexcept {
        return (bgp::hash_prefix(sent.key, sent.key.path_id) + sent.direction.serial) %
               std::tuple_size_v<Repeats>;
    }
    [[nodiscard]] std::optional<Entry> find(Ticket ticket, const Direction& direction) const noexcept;

    ZeroPages<Storage> bytes_ = make_zero_pages<Storage>();
    ZeroPages<Repeats> repeats_ = make_zero_pages<Repeats>();
    std::uint32_t next_ = 1;
};

}  // namespace ectap::analysis
