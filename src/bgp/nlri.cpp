#include "ectap/bgp/nlri.hpp"

#include <xxhash.h>

#include <algorithm>
#include <array>

#include "bgp/route_fields.hpp"

namespace ectap::bgp {
namespace {

constexpr std::uint64_t leading_bits(unsigned count) noexcept {
    return count == 0 ? 0 : ~std::uint64_t{0} << (64 - std::min(count, 64U));
}
constexpr std::uint64_t low_word_bits(unsigned length) noexcept {
    return leading_bits(length > 64 ? length - 64 : 0);
}

/// The size of the route that starts `list`. It may exceed the list.
std::size_t route_size(RouteLayout layout, Bytes list) noexcept {
    Cursor head{list};
    switch (layout) {
    case RouteLayout::prefix:
    case RouteLayout::labelled:
    case RouteLayout::vpn:
    case RouteLayout::length_in_bits:
        return 1 + (head.u8() + 7U) / 8;
    case RouteLayout::evpn:
    case RouteLayout::type_and_length:
        return 2 + (head.u16() & 0xffU);
    case RouteLayout::flowspec: {
        const unsigned first = head.u8();
        return first < 0xf0 ? 1 + first : 2 + ((first & 0x0fU) << 8U | head.u8());
    }
    case RouteLayout::wide_length:
        return 2U + head.u16();
    case RouteLayout::wide_type_and_length:
        return 4 + (head.u32() & 0xffffU);
    case RouteLayout::unknown:
        break;
    }
    return list.size();
}

void digest_into(RouteKey& key, Bytes identity) noexcept {
    const XXH128_hash_t digest = XXH3_128bits(identity.data(), identity.size());
    key.high = digest.high64;
    key.low = digest.low64;
}

void digest_into(RouteKey& key, const EvpnFields& fields) noexcept {
    std::array<std::uint8_t, 48> identity{fields.type, fields.prefix_length};
    auto* end = identity.begin() + 2;
    for (const Bytes field : {fields.distinguisher, fields.segment, fields.tag, fields.mac, fields.address}) {
        end = std::copy(field.begin(), field.end(), end);
    }
    digest_into(key, {identity.begin(), end});
}

}  // namespace

bool RouteReader::next(Route& route) noexcept {
    if (rest_.empty()) {
        return false;
    }
    Cursor cursor{rest_};
    route.key = {.family_and_length = family_.code() << 8U, .path_id = add_path_ ? cursor.u32() : 0};
    route.wire = cursor.take(route_size(layout_, cursor.rest()));
    damaged_ = !cursor.ok() || !identify(route);
    rest_ = damaged_ ? Bytes{} : cursor.rest();
    return !damaged_;
}

bool RouteReader::read_prefix(Bytes octets, unsigned length, RouteKey& key) noexcept {
    if (length > (family_.afi == 1 ? 32U : 128U)) {
        return false;
    }
    std::array<std::uint64_t, 2> words{};
    for (std::size_t index = 0; index < octets.size(); ++index) {
        words[index / 8] |= std::uint64_t{octets[index]} << (56 - 8 * (index % 8));
    }
    key.family_and_length |= length;
    key.high = words[0] & leading_bits(length);
    key.low = words[1] & low_word_bits(length);
    stray_bits_ |= key.high != words[0] || key.low != words[1];
    return true;
}

bool RouteReader::identify(Route& route) noexcept {
    if (layout_ == RouteLayout::prefix) {
        return read_prefix(route.wire.subspan(1), route.wire[0], route.key);
    }
    if (layout_ == RouteLayout::labelled || layout_ == RouteLayout::vpn) {
        const auto fields = split_labelled(route.wire, layout_ == RouteLayout::vpn, withdrawn_);
        if (!fields || !read_prefix(fields->prefix, fields->length, route.key)) {
            return false;
        }
        if (layout_ == RouteLayout::vpn) {
            const std::array<std::uint64_t, 2> prefix{route.key.high, route.key.low};
            route.key.high = load_be64(fields->distinguisher.data());
            route.key.low = fields->length <= 64 ? prefix[0] : XXH3_64bits(prefix.data(), sizeof prefix);
        }
        return true;
    }
    if (const auto fields = layout_ == RouteLayout::evpn ? split_evpn(route.wire) : std::nullopt) {
        digest_into(route.key, *fields);
    } else {
        digest_into(route.key, route.wire);
    }
    return true;
}

Fit fit_of(const RouteList& list, bool add_path) noexcept {
    RouteReader reader{list, add_path};
    // The leading zeros of a path identifier read as several empty routes.
    std::size_t empty_routes = 0;
    for (Route route; reader.next(route);) {
        empty_routes += route.wire[0] == 0 && route.wire.size() <= 2 && route.key.path_id == 0 ? 1U : 0U;
    }
    if (reader.damaged()) {
        return Fit::damaged;
    }
    return reader.stray_bits() || empty_routes > 1 ? Fit::odd : Fit::clean;
}

bool more_specific(const RouteKey& inner, const RouteKey& outer) noexcept {
    if (inner.family() != outer.family() || inner.length() <= outer.length()) {
        return false;
    }
    if (layout_of(outer.family()) == RouteLayout::vpn) {
        return inner.high == outer.high && inner.length() <= 64 &&
               (inner.low & leading_bits(outer.length())) == outer.low;
    }
    return (inner.high & leading_bits(outer.length())) == outer.high &&
           (inner.low & low_word_bits(outer.length())) == outer.low;
}

}  // namespace ectap::bgp
