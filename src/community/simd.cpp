// The SIMD kernels. Highway compiles this file once for each instruction set.
#include <bit>

#include "kernels.hpp"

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

/// The i-th vector of 32-bit words from any address.
template <class D>
HWY_INLINE hn::Vec<D> load_words(D d, const std::uint8_t* from, std::size_t i) {
    const hn::Repartition<std::uint8_t, D> octets;
    return hn::BitCast(d, hn::LoadU(octets, from + i * hn::Lanes(octets)));
}

template <class D>
HWY_INLINE std::uint64_t mask_bits(D d, hn::Mask<D> mask) {
    std::array<std::uint8_t, 8> bits{};
    hn::StoreMaskBits(d, mask, bits.data());
    return load_native<std::uint64_t>(bits.data());
}

/// Scans one entry of attribute 16 in each lane, and returns a bit for each that is non-transitive.
/// The lanes clear the types that fill real lists; the scalar test sees only the entries left over.
template <class D>
HWY_INLINE std::uint64_t scan_block(D d, const std::uint8_t* entries, bool& unusual) {
    const auto first = load_words(d, entries, 0);
    const auto second = load_words(d, entries, 1);
    // Lanes are little-endian: the type is the lowest octet of `head`, and the sub-type the next.
    const auto head = hn::ConcatEven(d, second, first);
    const auto tail = hn::ConcatOdd(d, second, first);

    // Route targets and origins: types 0 to 2, sub-types 2 and 3.
    const auto paired = head & hn::Set(d, 0xfeff);
    const auto target = hn::And(paired > hn::Set(d, 0x01ff), paired < hn::Set(d, 0x0203));
    // A link bandwidth whose first octet is below 0x7f is positive and finite.
    const auto bandwidth = hn::And((head & hn::Set(d, 0xffbf)) == hn::Set(d, 0x0400),
                                   (tail & hn::Set(d, 0xff)) < hn::Set(d, 0x7f));
    const auto last_octet = hn::ShiftRight<24>(tail) & hn::Set(d, 0xff);
    const auto state = hn::And((head & hn::Set(d, 0xffff)) == hn::Set(d, 0x0043), last_octet < hn::Set(d, 3));

    const auto cleared = hn::Or(target, hn::Or(bandwidth, state));
    if (HWY_UNLIKELY(!hn::AllTrue(d, cleared))) {
        for (std::uint64_t left = mask_bits(d, hn::Not(cleared)); left != 0; left &= left - 1) {
            unusual |= detail::unusual_entry(entries + 8 * std::countr_zero(left));
        }
    }
    return mask_bits(d, hn::TestBit(head, hn::Set(d, non_transitive_bit)));
}

/// Needs at least one vector of entries. The last vector overlaps the one before, so none reads past the
/// list.
template <class D>
HWY_INLINE ScanResult scan_blocks(D d, const std::uint8_t* entries, std::size_t count) {
    const std::size_t lanes = hn::Lanes(d);
    bool unusual = false;
    std::size_t non_transitive = 0;
    std::size_t at = 0;
    for (; at + lanes < count; at += lanes) {
        non_transitive += hwy::PopCount(scan_block(d, entries + 8 * at, unusual));
    }
    const std::size_t last = count - lanes;
    non_transitive += hwy::PopCount(scan_block(d, entries + 8 * last, unusual) >> (at - last));
    return {static_cast<std::uint32_t>(non_transitive), unusual};
}

ScanResult scan_extended(const std::uint8_t* entries, std::size_t count) noexcept {
    static_assert(detail::longest_inline_list >= 3);
    const hn::CappedTag<std::int32_t, 16> wide;
    const hn::CappedTag<std::int32_t, 8> middle;
    if (count >= hn::Lanes(wide)) {
        return scan_blocks(wide, entries, count);
    }
    if (count >= hn::Lanes(middle)) {
        return scan_blocks(middle, entries, count);
    }
    return scan_blocks(hn::CappedTag<std::int32_t, 4>{}, entries, count);
}

/// An entry of attribute 25 is five words, so five vectors hold as many entries as one has lanes. Five and
/// the number of lanes have no common factor, so each lane has an entry's first word in exactly one of them.
ScanResult scan_ipv6(const std::uint8_t* entries, std::size_t count) noexcept {
    const hn::CappedTag<std::int32_t, 16> d;
    const std::size_t lanes = hn::Lanes(d);
    static constexpr auto first_words = [] {
        std::array<std::int32_t, 5 * 16> keep{};
        for (std::size_t word = 0; word < keep.size(); word += 5) {
            keep[word] = -1;
        }
        return keep;
    }();
    ScanResult result;
    for (; count >= lanes; count -= lanes, entries += 20 * lanes) {
        auto head = hn::Zero(d);
        for (std::size_t i = 0; i < 5; ++i) {
            head = hn::OrAnd(head, load_words(d, entries, i), hn::LoadU(d, &first_words[i * lanes]));
        }
        // Route targets and origins, which are transitive.
        if (HWY_UNLIKELY(!hn::AllTrue(d, (head & hn::Set(d, 0xfeff)) == hn::Set(d, 0x0200)))) {
            const ScanResult block = scan_ipv6_scalar(entries, lanes);
            result = {result.non_transitive + block.non_transitive, result.unusual || block.unusual};
        }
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
        const auto ones = load_words(d, &stream[at], 0) == hn::Set(d, ~std::uint64_t{0});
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

std::vector<Kernel> simd_kernels() {
    std::vector<Kernel> kernels;
    const auto offer = [&kernels](std::int64_t target, const Kernel& kernel) {
        if (kernel.scan_extended != nullptr && (hwy::SupportedTargets() & target) != 0) {
            kernels.push_back(kernel);
        }
    };
// HWY_CHOOSE_* is null for an instruction set that this build does not have.
#define ECTAP_KERNEL(name, choose) Kernel{name, choose(scan_extended), choose(scan_ipv6), choose(find_marker)}
    offer(HWY_AVX3, ECTAP_KERNEL("avx512", HWY_CHOOSE_AVX3));
    offer(HWY_AVX2, ECTAP_KERNEL("avx2", HWY_CHOOSE_AVX2));
    offer(HWY_SSE4, ECTAP_KERNEL("sse4", HWY_CHOOSE_SSE4));
    offer(HWY_SSSE3, ECTAP_KERNEL("ssse3", HWY_CHOOSE_SSSE3));
    offer(HWY_NEON, ECTAP_KERNEL("neon", HWY_CHOOSE_NEON));
#undef ECTAP_KERNEL
    return kernels;
}

}  // namespace ectap::community
#endif
