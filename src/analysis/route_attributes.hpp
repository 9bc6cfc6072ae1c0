// What a verdict needs from an UPDATE, apart from its communities.
//
// All routes of one UPDATE share one copy. With it a route can be classified again at any time, long after
// the UPDATE itself is gone.
#pragma once

#include "analysis/path.hpp"
#include "base/word_pool.hpp"

namespace ectap::analysis {

/// An UPDATE's place in the UpdateLog.
enum class Ticket : std::uint32_t { none = 0 };

/// A digest of a next hop. None where the UPDATE has no next hop of its session's IP version.
enum class NextHop : std::uint32_t { none = 0 };
[[nodiscard]] NextHop next_hop_of(const IpAddress& address) noexcept;

struct RouteDetails {
    static constexpr std::uint8_t nowhere = UINT8_MAX;

    NextHop next_hop = NextHop::none;
    std::uint8_t aggregator_at = nowhere;  ///< Where in the path the AS of AGGREGATOR stands.
    bool has_path = false;
    bool local_pref = false;
    bool originator_id = false;
    bool rib_entry = false;
    bool has_path_id = false;
    bool prefix_certain = false;  ///< ADD-PATH is no longer a guess.

    /// Its six switches and back, as the table and the store keep them.
    [[nodiscard]] std::uint8_t packed() const noexcept;
    void unpack(std::uint8_t bits) noexcept;

    friend bool operator==(const RouteDetails&, const RouteDetails&) = default;
};

/// A view.
struct RouteAttributes {
    Path path;
    RouteDetails details;
    Ticket ticket = Ticket::none;
};

/// The copy that routes share: this header, and the path right behind it.
class SharedAttributes {
public:
    /// It starts with no users.
    [[nodiscard]] static SharedAttributes* create(WordPool& pool, const RouteAttributes& attributes);

    void retain() noexcept { ++users_; }
    /// Destroys it with its last user. Returns the bytes that this frees.
    std::size_t release(WordPool& pool) noexcept;

    [[nodiscard]] std::size_t bytes() const noexcept { return bytes_for(hops_, plain_ != 0); }
    [[nodiscard]] Ticket ticket() const noexcept { return ticket_; }
    [[nodiscard]] Path path() const noexcept {
        const auto* asns = reinterpret_cast<const Asn*>(this + 1);
        return {{asns, hops_},
                {reinterpret_cast<const std::uint8_t*>(asns + hops_), plain_ != 0 ? 0U : hops_}};
    }
    [[nodiscard]] RouteAttributes view() const noexcept;
    /// Whichever UPDATE they came in.
    [[nodiscard]] bool same_as(const RouteAttributes& other) const;

private:
    [[nodiscard]] static std::size_t bytes_for(std::size_t hops, bool plain) noexcept {
        return sizeof(SharedAttributes) + hops * (sizeof(Asn) + (plain ? 0 : 1));
    }

    std::uint32_t users_ = 0;
    Ticket ticket_ = Ticket::none;
    NextHop next_hop_ = NextHop::none;
    std::uint16_t hops_ : 15 = 0;  ///< No message has room for more.
    std::uint16_t plain_ : 1 = 0;
    std::uint8_t aggregator_at_ = 0;
    std::uint8_t switches_ = 0;
};
static_assert(sizeof(SharedAttributes) == 16 && alignof(SharedAttributes) <= WordPool::alignment);

}  // namespace ectap::analysis
