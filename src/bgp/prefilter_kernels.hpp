// The prefilter's columns, and the routines over them that exist once for each instruction set.
//
// Each length in an UPDATE must be read before the next can be found, so one message cannot be walked in
// parallel. A kernel instead gives each lane a message of its own, and takes one step in all of them at once.
#pragma once

#include <string_view>

#include "bgp/route_sketch.hpp"

namespace ectap::bgp {

/// A part of the prefilter's text: its first offset in the lower half, and its end in the upper.
struct TextRange {
    [[nodiscard]] static constexpr std::uint32_t pack(std::size_t at, std::size_t end) noexcept {
        return static_cast<std::uint32_t>(at | end << 16U);
    }
    constexpr explicit TextRange(std::uint32_t packed) noexcept : at(packed & 0xffffU), end(packed >> 16U) {}

    std::size_t at;
    std::size_t end;
};

/// All that a lane knows besides its range, as the bit fields of one word.
namespace lane_tag {
inline constexpr std::uint32_t message_mask = 0x3ff;
/// Which of the sketches is the sender's. The first is empty.
inline constexpr unsigned sketch_shift = 10;
inline constexpr std::uint32_t sketch_mask = 0x3f;
/// The shortest prefix length that is wrong. Zero for a family outside the profile.
inline constexpr unsigned limit_shift = 16;
/// The size of a path identifier.
inline constexpr unsigned id_shift = 24;
inline constexpr std::uint32_t family_fields = 0x7ffU << limit_shift;
inline constexpr std::uint32_t checks_first_as = 1U << 27U;
/// The family fields start as those of IPv4. These give those of IPv6.
inline constexpr std::uint32_t ipv6_settled = 1U << 28U;
inline constexpr std::uint32_t ipv6_add_path = 1U << 29U;
/// Set for a list of announced routes.
inline constexpr unsigned announces_shift = 31;
}  // namespace lane_tag

/// A kernel stores whole vectors, so each column has room for one more.
inline constexpr std::size_t most_lanes = 16;

template <std::size_t Capacity>
struct Worklist {
    void push(std::uint32_t range, std::uint32_t tag) noexcept {
        ranges[size] = range;
        tags[size++] = tag;
    }

    alignas(64) std::array<std::uint32_t, Capacity + most_lanes> ranges{};
    alignas(64) std::array<std::uint32_t, Capacity + most_lanes> tags{};
    std::size_t size = 0;
};

struct PrefilterColumns {
    static constexpr std::size_t most_text = 24U << 10U;  ///< It fits the level 1 cache.
    /// The one UPDATE that is shorter is the End-of-RIB marker, which the session must hear of.
    static constexpr std::size_t shortest = 24;
    static constexpr std::size_t most_messages = most_text / shortest;
    static_assert(most_messages <= lane_tag::message_mask + 1);
    /// A message with more fails, since one lane would keep a whole vector busy.
    static constexpr std::size_t most_attributes = 16;

    void count_routes(std::uint32_t tag, std::uint32_t more) noexcept {
        std::uint16_t& count = announced[tag & lane_tag::message_mask];
        count = static_cast<std::uint16_t>(count + more * (tag >> lane_tag::announces_shift));
    }

    /// Any 16-bit offset can be read, with 64 octets after it. So a lane that is idle, or has met a false
    /// length, needs no test before it reads.
    alignas(64) std::array<std::uint8_t, (1U << 16U) + 64> text{};
    alignas(64) std::array<RouteSketch::Words, lane_tag::sketch_mask + 1> sketches{};
    std::size_t sketch_count = 1;

    // By message.
    alignas(64) std::array<std::uint32_t, most_messages + 1 + most_lanes> starts{};
    alignas(64) std::array<std::uint32_t, most_messages + most_lanes> withdrawn_ends{};
    /// The four words that follow there: the attributes' length, and the first of them.
    alignas(64) std::array<std::uint32_t, 4 * (most_messages + most_lanes)> heads{};
    alignas(64) std::array<std::uint32_t, most_messages + most_lanes> first_as{};  ///< As on the wire.
    std::array<bool, most_messages> failed{};
    /// Its announced routes, if `counts_routes` is set and it has passed.
    std::array<std::uint16_t, most_messages> announced{};
    bool counts_routes = false;

    /// What is left of each message's attributes. The walk starts from the tags alone.
    Worklist<most_messages> attributes;
    /// Whole attributes of the codes 14, 15, 16 and 25, and 2 where the tag asks for it.
    Worklist<most_messages * most_attributes> noted;
    /// What is left of each list of routes, from the next length octet on. A message has at most four.
    Worklist<4 * most_messages> routes;
    /// Whole routes that their sender's sketch may hold, without their path identifiers.
    Worklist<most_text> suspects;
    /// What a round has read for each item of its list.
    alignas(64) std::array<std::uint32_t, 4 * most_messages + most_lanes> words{};
};

struct PrefilterKernel {
    /// Steps over all attributes, and fills `noted`. It adds the lists outside them to `routes`.
    void (*walk_attributes)(PrefilterColumns&) noexcept = nullptr;
    /// Steps over routes, and fills `suspects`. It stops when too few lists are left to fill its lanes.
    void (*walk_routes)(PrefilterColumns&) noexcept = nullptr;
};

/// `name` is one of community::kernel_names(). For "scalar" both routines are null.
[[nodiscard]] PrefilterKernel prefilter_kernel(std::string_view name) noexcept;

}  // namespace ectap::bgp
