// The most recent flagged UPDATEs, so that a leak's evidence can show the one that brought the community in.
#pragma once

#include <array>
#include <optional>

#include "base/time.hpp"
#include "base/zero_pages.hpp"
#include "ectap/base/bytes.hpp"

namespace ectap::analysis {

class UpdateLog {
public:
    static constexpr std::size_t capacity = 16U << 20U;

    struct Entry {
        Stamp stamp;
        Bytes message;  ///< Valid until the next append().
        bool rib_entry = false;
    };

    /// Returns a ticket, which is never zero. Tickets rise, and repeat only after 256 GiB.
    std::uint32_t append(const Entry& entry) noexcept;
    /// Nothing once it has been overwritten.
    [[nodiscard]] std::optional<Entry> find(std::uint32_t ticket) const noexcept;

private:
    static constexpr std::size_t unit = 64;
    static constexpr std::uint32_t units = capacity / unit;

    struct Header {
        Stamp stamp;
        std::uint32_t ticket;
        std::uint16_t size;
        bool rib_entry;
    };
    using Storage = std::array<std::uint8_t, capacity>;

    ZeroPages<Storage> bytes_ = make_zero_pages<Storage>();
    std::uint32_t next_ = 1;
};

}  // namespace ectap::analysis
