// What holds for every value.
#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <set>

#include "ectap/community/list.hpp"
#include "ectap/community/text.hpp"
#include "values.hpp"

namespace ectap::community::test {
namespace {

unsigned any_below(unsigned limit) { return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(0U, limit)); }

/// Mostly of a registered type, and with many zero octets, so that reserved fields are often clear.
Community any_community() {
    static const std::vector<TypeCode> registered = [] {
        std::vector<TypeCode> types;
        for_every_type([&](TypeCode type) {
            if (!type_name(type).empty() && (!regular(type) || type.code % 64 == 0)) {
                types.push_back(type);
            }
        });
        return types;
    }();
    const TypeCode type =
        any_below(8) == 0 ? TypeCode{attributes[any_below(2)], static_cast<std::uint16_t>(any_below(65536))}
                          : registered[any_below(static_cast<unsigned>(registered.size()))];
    Octets octets{static_cast<std::uint8_t>(type.code >> 8U), static_cast<std::uint8_t>(type.code)};
    while (octets.size() < entry_size(type.attribute)) {
        const unsigned drawn = any_below(512);
        octets.push_back(static_cast<std::uint8_t>(drawn < 256 ? drawn : 0));
    }
    return {type.attribute, octets.data()};
}

std::vector<Community> any_communities() {
    std::vector<Community> values(any_below(40));
    std::ranges::generate(values, any_community);
    return values;
}

TEST(Property, TextAndHexRoundTrip) {
    EXPECT_TRUE(rc::check([] {
        for (const Community& value : any_communities()) {
            RC_LOG() << to_string(value) << '\n';
            RC_ASSERT(parse(to_string(value)) == value);
            RC_ASSERT(parse(to_hex(value.octets())) == value);
        }
    }));
}

TEST(Property, EveryBandwidthRoundTrips) {
    EXPECT_TRUE(rc::check([] {
        // Every sign and exponent, denormals and NaN among them.
        const unsigned fraction = any_below(1U << 23U) >> any_below(24);
        for (unsigned top = 0; top < 512; ++top) {
            const unsigned real = top << 23U | fraction;
            Octets octets{0x40, 0x04, 0, 1};
            for (const unsigned shift : {24U, 16U, 8U, 0U}) {
                octets.push_back(static_cast<std::uint8_t>(real >> shift));
            }
            const Community value{Attribute::extended, octets.data()};
            RC_ASSERT(parse(to_string(value)) == value);
        }
    }));
}

TEST(Property, UnionHoldsEachValueOfEitherListOnce) {
    EXPECT_TRUE(rc::check([] {
        const std::vector<Community> a = any_communities();
        std::vector<Community> b = any_communities();
        std::ranges::copy(std::span{a}.first(a.size() / 2), std::back_inserter(b));
        std::set<Community> expected{a.begin(), a.end()};
        expected.insert(b.begin(), b.end());
        RC_ASSERT(std::ranges::equal(set_union(a, b), expected));
    }));
}

}  // namespace
}  // namespace ectap::community::test
