// Lists of routes (NLRI) in every family. Nothing here allocates, apart from the text form.
#pragma once

#include <string>

#include "ectap/base/bytes.hpp"
#include "ectap/bgp/route_key.hpp"

namespace ectap::bgp {

/// One of the up to four lists in an UPDATE.
struct RouteList {
    Family family;
    Bytes bytes;
    bool withdrawn = false;
};

struct Route {
    RouteKey key;  ///< Labels and bits past the prefix length are no part of it.
    Bytes wire;    ///< Without the path identifier.
};

class RouteReader {
public:
    /// `add_path` says that each route starts with a path identifier (RFC 7911).
    RouteReader(const RouteList& list, bool add_path) noexcept
        : rest_(list.bytes),
          family_(list.family),
          layout_(list.family == ipv4_unicast ? RouteLayout::prefix : layout_of(list.family)),
          withdrawn_(list.withdrawn),
          add_path_(add_path && layout_ != RouteLayout::unknown) {}

    /// False at the end of the list, or at damage.
    bool next(Route& route) noexcept;
    [[nodiscard]] bool damaged() const noexcept { return damaged_; }
    /// Some prefix had bits set past its length. That is legal, but routers rarely do it.
    [[nodiscard]] bool stray_bits() const noexcept { return stray_bits_; }

private:
    bool identify(Route& route) noexcept;
    bool read_prefix(Bytes octets, unsigned length, RouteKey& key) noexcept;

    Bytes rest_;
    Family family_;
    RouteLayout layout_;
    bool withdrawn_;
    bool add_path_;
    bool damaged_ = false;
    bool stray_bits_ = false;
};

/// How well a list reads with or without path identifiers.
enum class Fit : std::uint8_t { damaged, odd, clean };
[[nodiscard]] Fit fit_of(const RouteList& list, bool add_path) noexcept;

/// Whether `inner` lies inside `outer` and is longer. Only prefixes nest, and VPN ones only up to /64.
[[nodiscard]] bool more_specific(const RouteKey& inner, const RouteKey& outer) noexcept;

/// Readable for prefixes, VPN, EVPN and flowspec routes; for the rest, the family and the raw octets.
[[nodiscard]] std::string to_string(Family family, const Route& route);

}  // namespace ectap::bgp
