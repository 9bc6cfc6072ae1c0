#include "ectap/bgp/as_path.hpp"

#include <algorithm>

#include "base/hash.hpp"

namespace ectap::bgp {
namespace {

bool confederated(SegmentType type) noexcept {
    return type == SegmentType::confed_sequence || type == SegmentType::confed_set;
}

/// Calls `visit(type, numbers)` for each segment, until one does not fit.
template <class Visit>
bool for_each_segment(Bytes path, AsWidth width, Visit&& visit) {
    for (Cursor cursor{path}; !cursor.empty();) {
        const std::uint8_t type = cursor.u8();
        const Bytes numbers = cursor.take(cursor.u8() * static_cast<std::size_t>(width));
        if (type < 1 || type > 4 || numbers.empty()) {
            return false;
        }
        visit(static_cast<SegmentType>(type), numbers);
    }
    return true;
}

Asn load_asn(const std::uint8_t* at, AsWidth width) noexcept {
    return Asn{width == AsWidth::four ? load_be32(at) : load_be16(at)};
}

/// The length that best-path selection uses: a set counts once and a confederation segment not at all.
std::optional<std::size_t> path_length(Bytes path, AsWidth width) noexcept {
    std::size_t length = 0;
    const bool fits = for_each_segment(path, width, [&](SegmentType type, Bytes numbers) {
        length += type == SegmentType::sequence ? numbers.size() / static_cast<std::size_t>(width)
                                                : static_cast<std::size_t>(type == SegmentType::set);
    });
    return fits ? std::optional{length} : std::nullopt;
}

/// How much of AS_PATH stands before AS4_PATH; nothing when AS4_PATH does not apply (RFC 6793 section 4.2.3).
std::optional<std::size_t> length_before_as4_path(const Update& update, AsWidth width) noexcept {
    if (width == AsWidth::four || !update.has(AttributeCode::as4_path)) {
        return std::nullopt;
    }
    const Bytes aggregator = update.attribute(AttributeCode::aggregator);
    if (aggregator.size() == 6 && update.has(AttributeCode::as4_aggregator) &&
        load_asn(aggregator.data(), width) != Asn::trans) {
        return std::nullopt;
    }
    const auto narrow = path_length(update.attribute(AttributeCode::as_path), width);
    const auto wide = path_length(update.attribute(AttributeCode::as4_path), AsWidth::four);
    return narrow && wide && *wide != 0 && *narrow >= *wide ? std::optional{*narrow - *wide} : std::nullopt;
}

}  // namespace

bool path_fits(Bytes path, AsWidth width) noexcept { return path_length(path, width).has_value(); }

bool inside_confederation(const Update& update) noexcept {
    const Bytes path = update.attribute(AttributeCode::as_path);
    return !path.empty() && confederated(static_cast<SegmentType>(path[0]));
}

Asn first_as(const Update& update, AsWidth width) noexcept {
    Bytes path = update.attribute(AttributeCode::as_path);
    if (length_before_as4_path(update, width) == 0U) {
        path = update.attribute(AttributeCode::as4_path);
        width = AsWidth::four;
    }
    if (path.size() < 2 + static_cast<std::size_t>(width) ||
        static_cast<SegmentType>(path[0]) != SegmentType::sequence) {
        return Asn::unknown;
    }
    const Asn first = load_asn(&path[2], width);
    return first == Asn::trans ? Asn::unknown : first;
}

std::optional<Aggregator> aggregator_of(const Update& update) noexcept {
    Bytes value = update.attribute(AttributeCode::aggregator);
    const Bytes wide = update.attribute(AttributeCode::as4_aggregator);
    if (value.size() == 6 && load_asn(value.data(), AsWidth::two) == Asn::trans && wide.size() == 8) {
        value = wide;
    }
    if (value.size() != 6 && value.size() != 8) {
        return std::nullopt;
    }
    return Aggregator{load_asn(value.data(), value.size() == 6 ? AsWidth::two : AsWidth::four),
                      IpAddress{value.last(4)}};
}

bool AsPath::decode(const Update& update, AsWidth width) {
    const auto append = [this](SegmentType type, Bytes numbers, AsWidth size) {
        for (std::size_t at = 0; at < numbers.size(); at += static_cast<std::size_t>(size)) {
            hops_.push_back({load_asn(&numbers[at], size), type, at == 0});
        }
    };
    hops_.clear();
    if (!update.has(AttributeCode::as_path) ||
        !for_each_segment(update.attribute(AttributeCode::as_path), width,
                          [&](SegmentType type, Bytes numbers) { append(type, numbers, width); })) {
        hops_.clear();
        return false;
    }
    if (const auto before = length_before_as4_path(update, width)) {
        std::size_t length = 0;
        const auto replaced = std::find_if(hops_.begin(), hops_.end(), [&](const Hop& hop) {
            length +=
                hop.type == SegmentType::sequence || (hop.type == SegmentType::set && hop.starts_segment)
                    ? 1U
                    : 0U;
            return length > *before;
        });
        hops_.erase(replaced, hops_.end());
        for_each_segment(update.attribute(AttributeCode::as4_path), AsWidth::four,
                         [&](SegmentType type, Bytes numbers) {
                             append(type, confederated(type) ? Bytes{} : numbers, AsWidth::four);
                         });
    }
    return true;
}

std::span<const AsPath::Hop> AsPath::behind(Asn asn) const noexcept {
    return {
        std::find_if(hops_.begin(), hops_.end(),
                     [asn](const Hop& hop) { return hop.asn != asn || hop.type != SegmentType::sequence; }),
        hops_.end()};
}

std::uint64_t digest(std::span<const AsPath::Hop> path) noexcept {
    std::uint64_t state = 0;
    for (const AsPath::Hop& hop : path) {
        if (hop.type == SegmentType::sequence || hop.starts_segment) {
            state = mix(state, static_cast<std::uint64_t>(hop.type));
        }
        state += mix(number(hop.asn), 0);
    }
    return state;
}

std::string to_string(std::span<const AsPath::Hop> path) {
    constexpr std::array opening{"{", "", "(", "["};
    constexpr std::array between{",", " ", " ", ","};
    constexpr std::array closing{"}", "", ")", "]"};
    std::string text;
    for (std::size_t index = 0; index < path.size(); ++index) {
        const std::size_t style = static_cast<std::size_t>(path[index].type) - 1;
        if (index == 0 || path[index].starts_segment) {
            text += index == 0 ? "" : " ";
            text += opening[style];
        } else {
            text += between[style];
        }
        text += std::to_string(number(path[index].asn));
        if (index + 1 == path.size() || path[index + 1].starts_segment) {
            text += closing[style];
        }
    }
    return text;
}

}  // namespace ectap::bgp
