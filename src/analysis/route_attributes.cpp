#include "analysis/route_attributes.hpp"

#include "base/hash.hpp"

namespace ectap::analysis {
namespace {

/// From the lowest bit up. Stores keep this order.
constexpr std::array detail_switches{&RouteDetails::has_path,      &RouteDetails::local_pref,
                                     &RouteDetails::originator_id, &RouteDetails::rib_entry,
                                     &RouteDetails::has_path_id,   &RouteDetails::prefix_certain};

}  // namespace

NextHop next_hop_of(const IpAddress& address) noexcept {
    const auto digest =
        static_cast<std::uint32_t>(address.is_v4() ? address.low() : mix(address.high(), address.low()));
    return NextHop{std::max(digest, 1U)};
}

std::uint8_t RouteDetails::packed() const noexcept {
    unsigned bits = 0;
    for (unsigned bit = 0; bit < detail_switches.size(); ++bit) {
        bits |= (this->*detail_switches[bit] ? 1U : 0U) << bit;
    }
    return static_cast<std::uint8_t>(bits);
}

void RouteDetails::unpack(std::uint8_t bits) noexcept {
    for (unsigned bit = 0; bit < detail_switches.size(); ++bit) {
        this->*detail_switches[bit] = (bits & 1U << bit) != 0;
    }
}

SharedAttributes* SharedAttributes::create(WordPool& pool, const RouteAttributes& attributes) {
    const Path& path = attributes.path;
    const bool plain = path.segments.empty();
    auto* made = new (pool.allocate(bytes_for(path.size(), plain))) SharedAttributes;
    made->ticket_ = attributes.ticket;
    made->next_hop_ = attributes.details.next_hop;
    made->hops_ = path.size() & 0x7fffU;
    made->plain_ = plain ? 1 : 0;
    made->aggregator_at_ = attributes.details.aggregator_at;
    made->switches_ = attributes.details.packed();
    Asn* const after_asns =
        std::uninitialized_copy(path.asns.begin(), path.asns.end(), reinterpret_cast<Asn*>(made + 1));
    std::ranges::copy(path.segments, reinterpret_cast<std::uint8_t*>(after_asns));
    return made;
}

std::size_t SharedAttributes::release(WordPool& pool) noexcept {
    if (--users_ != 0) {
        return 0;
    }
    const std::size_t size = bytes();
    pool.deallocate(this, size);
    return size;
}

RouteAttributes SharedAttributes::view() const noexcept {
    RouteAttributes attributes{path(), {.next_hop = next_hop_, .aggregator_at = aggregator_at_}, ticket_};
    attributes.details.unpack(switches_);
    return attributes;
}

bool SharedAttributes::same_as(const RouteAttributes& other) const {
    return next_hop_ == other.details.next_hop && aggregator_at_ == other.details.aggregator_at &&
           switches_ == other.details.packed() && path() == other.path;
}

}  // namespace ectap::analysis
