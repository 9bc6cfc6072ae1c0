#include "record/byte_ring.hpp"

#include <gtest/gtest.h>

#include <thread>

#include "support/octets.hpp"

namespace ectap::record {
namespace {

using namespace ectap::test;

TEST(ItemRing, ShowsNothingUntilItIsPublished) {
    ItemRing<int> ring{0};
    ASSERT_TRUE(ring.push(7, view("abc")));
    EXPECT_EQ(ring.front().head, nullptr);
    ring.publish();
    ASSERT_NE(ring.front().head, nullptr);
    EXPECT_EQ(copy_of(ring.front().tail), "abc");
}

TEST(ItemRing, RefusesAnItemThatWouldEatIntoTheSpareRoom) {
    ItemRing<int> ring{0};
    const Octets item(1000, 'x');
    std::size_t pushed = 0;
    while (ring.push(0, view(item), ring.capacity() / 2)) {
        ++pushed;
    }
    EXPECT_LE(pushed * item.size(), ring.capacity() / 2);
    EXPECT_GT(pushed * item.size(), ring.capacity() * 9 / 20);
    EXPECT_TRUE(ring.push(0, view(item)));
}

TEST(ItemRingThreads, CarriesItemsOfEverySizeWholeAndInOrder) {
    constexpr std::size_t items = 20'000;
    const auto tail_of = [](std::size_t number) {
        return Octets(number % 97 == 0 ? 65'535 : number % 300, static_cast<char>(number));
    };
    ItemRing<std::size_t> ring{0};
    const std::jthread producer{[&] {
        for (std::size_t number = 0; number < items; ++number) {
            while (!ring.push(number, view(tail_of(number)))) {
                std::this_thread::yield();
            }
        }
        ring.publish();
    }};
    std::size_t right = 0;
    for (std::size_t number = 0; number < items;) {
        if (const auto [head, tail] = ring.front(); head != nullptr) {
            right += *head == number && copy_of(tail) == tail_of(number) ? 1U : 0U;
            ring.pop();
            ++number;
        }
    }
    EXPECT_EQ(right, items);
}

}  // namespace
}  // namespace ectap::record
