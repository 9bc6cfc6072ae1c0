// The SIMD kernels. Highway compiles this file once for each instruction set.
#include "community/kernels.hpp"
#include "community/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

// Highway's stand-ins for a CPU without SIMD are of no use beside the scalar kernel.
#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
HWY_BEFORE_NAMESPACE();
namespace ectap::community::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// The i-th vector from any address.
template <class D>
HWY_INLINE hn::Vec<D> load_vector(D d, const std::uint8_t* from, std::size_t i) {
    const hn::Repartition<std::uint8_t, D> octets;
    return hn::BitCast(d, hn::LoadU(octets, from + i * hn::Lanes(octets)));
}

/// Interleaves the lower, or upper, halves of each 128 bits of two vectors, in units of `Unit`.
template <class Unit, class D>
HWY_INLINE hn::Vec<D> zip_lower(D d, hn::Vec<D> a, hn::Vec<D> b) {
    const hn::Repartition<Unit, D> units;
    return hn::BitCast(d, hn::InterleaveLower(units, hn::BitCast(units, a), hn::BitCast(units, b)));
}
template <class Unit, class D>
HWY_INLINE hn::Vec<D> zip_upper(D d, hn::Vec<D> a, hn::Vec<D> b) {
    const hn::Repartition<Unit, D> units;
    return hn::BitCast(d, hn::InterleaveUpper(units, hn::BitCast(units, a), hn::BitCast(units, b)));
}

/// Zero in the lanes where neither octet is above its limit.
template <class D>
HWY_INLINE hn::Vec<D> excess(D d, hn::Vec<D> pairs, std::uint8_t first_limit, std::uint8_t second_limit) {
    const hn::Repartition<std::uint8_t, D> octets;
    const auto limits = hn::Set(d, static_cast<std::uint16_t>(second_limit << 8U | first_limit));
    return hn::BitCast(d, hn::SaturatedSub(hn::BitCast(octets, pairs), hn::BitCast(octets, limits)));
}

/// As many entries of attribute 16 as there are 16-bit lanes, with one vector for each pair of octets that
/// matters.
template <class D>
struct Block {
    hn::Vec<D> code;
    hn::Vec<D> octets45;
    hn::Vec<D> octets67;
};

template <class D>
HWY_INLINE Block<D> load_block(D d, const std::uint8_t* entries) {
    // No step crosses 128 bits, since those steps are slow; entry_in_lane() gives the order that results.
    const auto even01 = zip_lower<std::uint16_t>(d, load_vector(d, entries, 0), load_vector(d, entries, 1));
    const auto odd01 = zip_upper<std::uint16_t>(d, load_vector(d, entries, 0), load_vector(d, entries, 1));
    const auto even23 = zip_lower<std::uint16_t>(d, load_vector(d, entries, 2), load_vector(d, entries, 3));
    const auto odd23 = zip_upper<std::uint16_t>(d, load_vector(d, entries, 2), load_vector(d, entries, 3));
    const auto even_tails = zip_upper<std::uint32_t>(d, even01, even23);
    const auto odd_tails = zip_upper<std::uint32_t>(d, odd01, odd23);
    return {zip_lower<std::uint64_t>(d, zip_lower<std::uint32_t>(d, even01, even23),
                                     zip_lower<std::uint32_t>(d, odd01, odd23)),
            zip_lower<std::uint64_t>(d, even_tails, odd_tails),
            zip_upper<std::uint64_t>(d, even_tails, odd_tails)};
}

/// In each lane's lowest octet, the entry of `table` that the lane's value names.
template <class D>
HWY_INLINE hn::Vec<D> look_up(D d, const std::array<std::uint8_t, 16>& table, hn::Vec<D> index) {
    const hn::Repartition<std::uint8_t, D> octets;
    return hn::BitCast(
        d, hn::TableLookupBytes(hn::LoadDup128(octets, table.data()), hn::BitCast(octets, index)));
}

/// Which lanes start with a type and sub-type that the tiles hold.
template <class D>
HWY_INLINE hn::Mask<D> listed(D d, hn::Vec<D> code, std::span<const CodeTile> tiles) {
    alignas(16) static constexpr std::array<std::uint8_t, 16> bit_of{1, 2, 4, 8, 16, 32, 64, 128};
    const auto type = code & hn::Set(d, 0xf);
    auto bits = hn::Zero(d);
    for (const CodeTile& tile : tiles) {
        const auto inside = (code & hn::Set(d, tile.mask)) == hn::Set(d, tile.key);
        bits = bits | hn::IfThenElseZero(inside, look_up(d, tile.bits, type));
    }
    const auto bit = look_up(d, bit_of, hn::ShiftRight<8>(code) & hn::Set(d, 7)) & hn::Set(d, 0xff);
    return hn::TestBit(bits, bit);
}

/// As detail::unusual_entry(), but true for the entries that are in order.
template <class D>
HWY_INLINE hn::Mask<D> in_order(D d, const Block<D>& block) {
    const auto& [code, octets45, octets67] = block;
    const auto zero = hn::Zero(d);
    auto real = hn::FirstN(d, 0);
    for (const unsigned each : detail::real_codes) {
        real = hn::Or(real, code == hn::Set(d, static_cast<std::uint16_t>(each << 8U | each >> 8U)));
    }
    const auto exponent = hn::Set(d, 0x807f);
    const auto sign = hn::Set(d, 0x0080);
    const auto positive_and_finite = hn::AndNot((octets45 & exponent) == exponent, (octets45 & sign) == zero);
    const auto minus_zero = ((octets45 ^ sign) | octets67) == zero;
    const auto state = ((code ^ hn::Set(d, 0x0043)) | excess(d, octets67, 0xff, 2)) == zero;
    return hn::Or(hn::Or(listed(d, code, harmless_extended_tiles), state),
                  hn::And(real, hn::Or(positive_and_finite, minus_zero)));
}

/// Says which entries of a block are non-transitive. It sets bits in `doubt` unless each is of one of the few
/// types that fill most lists, and plainly valid. That costs far less than the look-up.
template <class D>
HWY_INLINE hn::Mask<D> scan_block(D d, const std::uint8_t* entries, hn::Vec<D>& doubt) {
    const auto [code, octets45, octets67] = load_block(d, entries);
    // Each of these is zero for its kind of entry. Lanes are little-endian, so 0x4300 reads 0x0043.
    // Route targets and origins are types 0 to 2 with sub-type 2 or 3.
    const auto target = excess(d, code ^ hn::Set(d, 0x0200), 2, 1);
    // A float whose first octet is below 0x7f is positive and finite.
    const auto bandwidth =
        ((code & hn::Set(d, 0xffbf)) ^ hn::Set(d, 0x0400)) | excess(d, octets45, 0x7e, 0xff);
    const auto state = (code ^ hn::Set(d, 0x0043)) | excess(d, octets67, 0xff, 2);
    doubt = doubt | hn::Min(target, hn::Min(bandwidth, state));
    return hn::TestBit(code, hn::Set(d, non_transitive_bit));
}

/// Inlined, its constants would slow the usual list.
template <class D>
HWY_NOINLINE bool any_unusual(D d, const std::uint8_t* entries, std::size_t count) {
    for (std::size_t at = 0; at < count; at += hn::Lanes(d)) {
        if (!hn::AllTrue(d, in_order(d, load_block(d, entries + 8 * std::min(at, count - hn::Lanes(d)))))) {
            return true;
        }
    }
    return false;
}

template <class D>
HWY_INLINE hn::Vec<D> entry_in_lane(D d) {
    const auto lane = hn::Iota(d, 0);
    return (lane & hn::Set(d, 3)) * hn::Set(d, static_cast<std::uint16_t>(hn::Lanes(d) / 4)) +
           hn::ShiftRight<2>(lane);
}

/// Needs at least one block of entries. A last part block overlaps the one before, so none reads past the
/// list.
template <class D>
HWY_INLINE ScanResult scan_blocks(D d, const std::uint8_t* entries, std::size_t count) {
    const std::size_t lanes = hn::Lanes(d);
    auto doubt = hn::Zero(d);
    std::size_t non_transitive = 0;
    std::size_t at = 0;
    for (; at + lanes <= count; at += lanes) {
        non_transitive += hn::CountTrue(d, scan_block(d, entries + 8 * at, doubt));
    }
    if (at < count) {
        const std::size_t last = count - lanes;
        const auto unseen = entry_in_lane(d) > hn::Set(d, static_cast<std::uint16_t>(at - last - 1));
        non_transitive += hn::CountTrue(d, hn::And(unseen, scan_block(d, entries + 8 * last, doubt)));
    }
    return {static_cast<std::uint32_t>(non_transitive),
            !hn::AllTrue(d, doubt == hn::Zero(d)) && any_unusual(d, entries, count)};
}

ScanResult scan_extended(const std::uint8_t* entries, std::size_t count) noexcept {
    static_assert(detail::shortest_simd_list >= 8);
    const hn::CappedTag<std::uint16_t, 32> wide;
    const hn::CappedTag<std::uint16_t, 16> middle;
    if (count >= hn::Lanes(wide)) {
        return scan_blocks(wide, entries, count);
    }
    if (count >= hn::Lanes(middle)) {
        return scan_blocks(middle, entries, count);
    }
    return scan_blocks(hn::CappedTag<std::uint16_t, 8>{}, entries, count);
}

/// An entry of attribute 25 is five words, so five vectors hold as many entries as one has lanes. Five and
/// the number of lanes have no common factor, so each lane has an entry's first word in exactly one of them.
ScanResult scan_ipv6(const std::uint8_t* entries, std::size_t count) noexcept {
    const hn::CappedTag<std::uint32_t, 16> d;
    const std::size_t lanes = hn::Lanes(d);
    static constexpr auto first_words = [] {
        std::array<std::uint32_t, 5 * 16> keep{};
        for (std::size_t word = 0; word < keep.size(); word += 5) {
            keep[word] = UINT32_MAX;
        }
        return keep;
    }();
    ScanResult result;
    for (; count >= lanes; count -= lanes, entries += 20 * lanes) {
        auto head = hn::Zero(d);
        for (std::size_t i = 0; i < 5; ++i) {
            head = hn::OrAnd(head, load_vector(d, entries, i), hn::LoadU(d, &first_words[i * lanes]));
        }
        result.non_transitive +=
            static_cast<std::uint32_t>(hn::CountTrue(d, hn::TestBit(head, hn::Set(d, non_transitive_bit))));
        result.unusual |= !hn::AllTrue(d, listed(d, head, harmless_ipv6_tiles));
    }
    const ScanResult rest = scan_ipv6_scalar(entries, count);
    return {result.non_transitive + rest.non_transitive, result.unusual || rest.unusual};
}

/// Wherever a marker starts, it covers one of the stream's 8-octet words, and starts less than a word before
/// it.
std::size_t find_marker(Bytes stream) noexcept {
    const hn::CappedTag<std::uint64_t, 8> d;
    const std::size_t step = 8 * hn::Lanes(d);
    const auto search_around = [stream](std::size_t at, std::size_t length) {
        const std::size_t from = at - std::min<std::size_t>(at, 7);
        const Bytes near = stream.subspan(from, std::min(stream.size(), at + length + 8) - from);
        const std::size_t found = find_marker_scalar(near);
        return found < near.size() ? from + found : stream.size();
    };
    std::size_t at = 0;
    for (; at + step <= stream.size(); at += step) {
        const auto ones = load_vector(d, &stream[at], 0) == hn::Set(d, ~std::uint64_t{0});
        if (HWY_UNLIKELY(!hn::AllFalse(d, ones))) {
            const std::size_t skipped = 8 * static_cast<std::size_t>(hn::FindFirstTrue(d, ones));
            if (const std::size_t found = search_around(at + skipped, step - skipped);
                found < stream.size()) {
                return found;
            }
        }
    }
    return search_around(at, step);
}

}  // namespace ectap::community::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace ectap::community {

namespace {

// The CPU is asked through the compiler. Highway's own way is in libhwy 1.0, which times a loop as it loads:
// that takes 3 ms, and faults on a virtual CPU without RDTSCP. The features are those of its HWY_TARGET_STR.
bool cpu_has([[maybe_unused]] std::string_view target) noexcept {
#if HWY_ARCH_X86
#define ECTAP_HAS(feature) (__builtin_cpu_supports(feature) != 0)
    const bool sse4 = ECTAP_HAS("sse4.2") && ECTAP_HAS("pclmul") && ECTAP_HAS("aes");
    const bool avx2 = sse4 && ECTAP_HAS("avx2") && ECTAP_HAS("bmi") && ECTAP_HAS("bmi2") && ECTAP_HAS("fma");
    const bool avx512 = avx2 && ECTAP_HAS("avx512vl") && ECTAP_HAS("avx512dq") && ECTAP_HAS("avx512bw");
    return target == "avx512" ? avx512
           : target == "avx2" ? avx2
           : target == "sse4" ? sse4
                              : ECTAP_HAS("ssse3");
#undef ECTAP_HAS
#else
    return true;
#endif
}

}  // namespace

std::vector<Kernel> simd_kernels() {
#define ECTAP_TARGET(name, choose) \
    Kernel{name, choose(scan_extended), choose(scan_ipv6), choose(find_marker)},
    std::vector<Kernel> kernels{ECTAP_SIMD_TARGETS};
#undef ECTAP_TARGET
    std::erase_if(kernels, [](const Kernel& kernel) {
        return kernel.scan_extended == nullptr || !cpu_has(kernel.name);
    });
    return kernels;
}

}  // namespace ectap::community
#endif
