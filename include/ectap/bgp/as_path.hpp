// AS_PATH at either width, with AS4_PATH applied (RFC 6793).
#pragma once

#include <string>
#include <vector>

#include "ectap/base/asn.hpp"
#include "ectap/bgp/update.hpp"

namespace ectap::bgp {

enum class SegmentType : std::uint8_t { set = 1, sequence = 2, confed_sequence = 3, confed_set = 4 };

/// The octets in an AS number on this session.
enum class AsWidth : std::uint8_t { two = 2, four = 4 };

/// Whether the segments are of known types, none is empty, and they fill `path` exactly.
[[nodiscard]] bool path_fits(Bytes path, AsWidth width) noexcept;
/// Whether the path starts with a confederation segment, so that the route is still inside one.
[[nodiscard]] bool inside_confederation(const Update& update) noexcept;
/// The AS that starts the path; unknown when no sequence does, or AS_TRANS hides it. Does not allocate.
[[nodiscard]] Asn first_as(const Update& update, AsWidth width) noexcept;

struct Aggregator {
    Asn asn = Asn::unknown;
    IpAddress router;
};
[[nodiscard]] std::optional<Aggregator> aggregator_of(const Update& update) noexcept;

class AsPath {
public:
    struct Hop {
        Asn asn;
        SegmentType type;
        bool starts_segment;
    };

    /// False, leaving the path empty, when AS_PATH is absent or malformed. Reuses its memory.
    bool decode(const Update& update, AsWidth width);

    [[nodiscard]] std::span<const Hop> hops() const noexcept { return hops_; }
    /// The path without the copies of `asn` that start it.
    [[nodiscard]] std::span<const Hop> behind(Asn asn) const noexcept;

private:
    std::vector<Hop> hops_;
};

/// Equal for paths that differ only in where sequences are split, or in the order within a set.
[[nodiscard]] std::uint64_t digest(std::span<const AsPath::Hop> path) noexcept;
/// Such as "(65001) 64504 64501 {64510,64511}".
[[nodiscard]] std::string to_string(std::span<const AsPath::Hop> path);

}  // namespace ectap::bgp
