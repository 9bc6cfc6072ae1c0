#include "base/flow_table.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <map>
#include <set>

namespace ectap {
namespace {

struct CountedFlow {
    [[nodiscard]] const DirectionKey& ends() const noexcept { return key; }

    DirectionKey key;
    std::shared_ptr<int> alive;
};

DirectionKey ends_of(std::uint32_t number) {
    return {{{}, static_cast<std::uint16_t>(number)}, {{}, static_cast<std::uint16_t>(number >> 16U)}};
}

// Each step adds a run of flows, or erases those of them that are there.
RC_GTEST_PROP(FlowTable, HoldsWhatAMapHolds,
              (bool sharded, const std::vector<std::pair<std::uint8_t, std::uint8_t>>& steps)) {
    const auto alive = std::make_shared<int>();
    {
        ChunkReserve reserve;
        FlowTable<CountedFlow> table{4096, sharded ? &reserve : nullptr};
        std::map<std::uint32_t, CountedFlow*> model;
        std::set<CountedFlow*> places;
        std::size_t peak = 0;
        for (const auto& [first, length] : steps) {
            for (std::uint32_t number = first; number < std::uint32_t{first} + length; ++number) {
                const auto known = model.find(number);
                RC_ASSERT(table.find(ends_of(number)) == (known == model.end() ? nullptr : known->second));
                if (known != model.end()) {
                    table.erase(*model.extract(known).mapped());
                } else {
                    places.insert(model[number] = &table.emplace(ends_of(number), alive));
                }
                peak = std::max(peak, model.size());
            }
        }
        std::map<std::uint32_t, CountedFlow*> listed;
        table.for_each([&listed](CountedFlow& flow) { listed[flow.key.sender.port] = &flow; });
        RC_ASSERT(listed == model);
        RC_ASSERT(table.size() == model.size());
        RC_ASSERT(std::cmp_equal(alive.use_count(), 1 + model.size()));
        RC_ASSERT(places.size() == peak);
    }
    RC_ASSERT(alive.use_count() == 1);
}

// Among so many flows, some ten pairs are expected to share the 32 bits of hash that the index keeps.
TEST(FlowTable, TellsApartFlowsWhoseHashesAgree) {
    constexpr std::uint32_t flows = 300'000;
    FlowTable<CountedFlow> table;
    for (std::uint32_t number = 0; number < flows; ++number) {
        ASSERT_EQ(table.find(ends_of(number)), nullptr) << number;
        table.emplace(ends_of(number));
    }
    for (std::uint32_t number = flows; number-- > 0;) {
        CountedFlow* const flow = table.find(ends_of(number));
        ASSERT_TRUE(flow != nullptr && flow->key == ends_of(number)) << number;
        table.erase(*flow);
    }
    EXPECT_EQ(table.size(), 0U);
}

}  // namespace
}  // namespace ectap
