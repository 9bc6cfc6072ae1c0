// A batch's records against the layout in docs/formats.md.
#include "collect/packing.hpp"

#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include "base/hash.hpp"
#include "collect/batch.hpp"
#include "support/wire.hpp"

namespace ectap::collect {
namespace {

using Packed = std::vector<std::pair<Record, test::Octets>>;

class Packing : public testing::Test {
public:
    static test::Octets whole(const Record& record, const test::Octets& message = {}) {
        ByteVector out;
        encode(record, test::view(message), out);
        return test::copy_of(out);
    }
    static Record to_client(unsigned number) {
        const IpAddress client =
            *IpAddress::parse("198.18." + std::to_string(number / 250) + '.' + std::to_string(number % 250));
        return {.direction = {{*IpAddress::parse("198.19.0.1"), 179}, {client, 40000}}};
    }
    static test::Octets packed(const Packed& records) {
        Packer packer;
        for (const auto& [record, message] : records) {
            packer.add(record, test::view(message));
        }
        return test::copy_of(packer.take());
    }
    /// Why it is refused, or nothing.
    std::string refusal(const test::Octets& octets, std::uint8_t version = 2) {
        unpacker.input().assign(octets.begin(), octets.end());
        return unpacker.read(version).value_or(BadBatch{}).cause;
    }
    Packed unpacked(const test::Octets& octets, std::uint8_t version = 2) {
        EXPECT_EQ(refusal(octets, version), "");
        Packed records;
        for (std::size_t index = 0; index < unpacker.size(); ++index) {
            const auto& [record, message] = unpacker.at(index);
            records.emplace_back(record, test::copy_of(message));
        }
        return records;
    }
    Packed example() const {
        const auto at = [](Record record, Record::Type type, std::int64_t time, std::uint64_t frame,
                           std::uint32_t position, std::uint64_t updates) {
            record.type = type;
            record.stamp = {Time{Duration{time}}, frame};
            record.position = position;
            record.updates = updates;
            return record;
        };
        return {{at(to_client(1), Record::Type::marker, 100, 1, 23, 1), end_of_rib},
                {at(to_client(2), Record::Type::marker, 101, 2, 323, 5), end_of_rib},
                {at(to_client(1), Record::Type::state, 99, 2, 42, 1), {}}};
    }

    Unpacker unpacker;
    const test::Octets end_of_rib = test::update({}, {});
    const test::Octets states = test::unhex("0002") + whole(to_client(1)) + whole(to_client(2));
    const test::Octets messages = test::unhex("0002 04 00 0017") + end_of_rib + test::unhex("00 00 0000");
    const test::Octets entries = test::unhex("00 00 c801 02 00 01   02 00 02 02 ac02 05   01 02 03 00 13 00");
};

TEST_F(Packing, Version2IsAsTheManualSays) {
    EXPECT_EQ(packed(example()), states + messages + entries);
    EXPECT_EQ(unpacked(states + messages + entries), example());
}

TEST_F(Packing, Version1HasWholeRecords) {
    test::Octets octets;
    for (const auto& [record, message] : example()) {
        octets += whole(record, message);
    }
    EXPECT_EQ(unpacked(octets, 1), example());
    EXPECT_EQ(refusal(octets + '\1', 1), "record 4 is bad: it is cut short");
    EXPECT_EQ(unpacker.size(), 0U);
}

TEST_F(Packing, EachFaultIsRefusedByName) {
    const test::Octets tables = states + messages;
    for (std::size_t size = 0; size < tables.size() + 7; ++size) {
        EXPECT_THAT(refusal((tables + entries).substr(0, size)), testing::EndsWith("cut short")) << size;
    }
    for (const char* entry : {"02 00 00 00 00 00",                       // A third state
                              "00 02 00 00 00 00",                       // A third message
                              "01 00 c701 00 00 00",                     // Before 1970
                              "00 00 feffffffffffffffff01 00 00 00",     // After 2200
                              "00 00 00 00 8080808010 00",               // Beyond a sequence number
                              "00 00 00 00 00 ffffffffffffffffffff"}) {  // A number with no end
        EXPECT_EQ(refusal(tables + entries + test::unhex("02 00 00 00 00 00") + test::unhex(entry)),
                  "record 5 is bad: a field is out of range")
            << entry;
        EXPECT_EQ(unpacker.size(), 0U);
    }
    for (const Record& state : {Record{.position = 1}, Record{.type = Record::Type::tick}}) {
        EXPECT_EQ(refusal(test::unhex("0001") + whole(state)), "state 1 is bad: a field is out of range");
    }
    for (const char* message : {"0001 0b 00 0000", "0001 03 ff 0000"}) {
        EXPECT_EQ(refusal(states + test::unhex(message)), "message 1 is bad: a field is out of range");
    }
    EXPECT_EQ(refusal(states + test::unhex("0001 01 00 0013") + test::keepalive()),
              "message 1 is bad: its message does not fit its type");
}

TEST_F(Packing, RepeatsAreLimitedAtBothEnds) {
    for (const std::size_t size : {19U, 4096U}) {
        const test::Octets message = test::message(2, test::Octets(size - 19, 0));
        Packer packer;
        std::size_t count = 0;
        for (; !packer.full(); ++count) {
            packer.add({.type = Record::Type::damaged}, test::view(message));
        }
        const test::Octets fullest = test::copy_of(packer.take());
        EXPECT_EQ(unpacked(fullest).size(), count);
        const std::size_t most = std::min<std::size_t>(32768, (16U << 20U) / size);
        EXPECT_EQ(refusal(fullest + test::Octets(6 * (most - count), 0)), "");
        EXPECT_THAT(refusal(fullest + test::Octets(6 * (most - count + 1), 0)),
                    testing::HasSubstr("than it may"));
    }
}

RC_GTEST_FIXTURE_PROP(Packing, AnyRecordsComeBackAsTheyWere, ()) {
    const auto below = [](unsigned limit) { return *rc::gen::resize(100, rc::gen::inRange(0U, limit)); };
    Packer packer;
    for (unsigned batch = 0; batch < 2; ++batch) {
        Packed records;
        for (unsigned count = 1 + below(30); count > 0; --count) {
            Record record = to_client(below(3));
            record.stamp = {Time{Duration{*rc::gen::inRange<std::int64_t>(0, 7'000'000'000'000'000'000)}},
                            *rc::gen::arbitrary<std::uint64_t>(), *rc::gen::arbitrary<std::uint16_t>()};
            record.position = *rc::gen::arbitrary<std::uint32_t>();
            record.updates = *rc::gen::arbitrary<std::uint64_t>();
            record.losses = below(2);
            record.type = below(2) == 0 ? Record::Type::marker : Record::Type::damaged;
            record.damage = below(2) == 0 ? bgp::Damage::none : bgp::Damage::header;
            const bool any = record.type == Record::Type::damaged;
            records.emplace_back(record, any ? test::message(2, test::Octets(below(6), 0)) : end_of_rib);
            packer.add(record, test::view(records.back().second));
        }
        RC_ASSERT((unpacked(test::copy_of(packer.take())) == records));
    }
}

TEST_F(Packing, OnePrefixToEachOf2500ClientsTakesAtMost16Octets) {
    BatchWriter writer;
    std::size_t count = 0;
    for (std::uint32_t route = 0; route < 8; ++route) {
        const test::Octets update =
            test::Announcement{test::nlri("10.0." + std::to_string(route) + ".0/24"),
                               test::path_segment({64496}), test::address("198.19.0.2"),
                               test::unhex("4300000000000001")}
                .wire();
        for (std::uint32_t client = 0; client < 2500; ++client) {
            Record record = to_client(client);
            record.type = Record::Type::flagged;
            ++count;
            record.stamp = {Time{Duration{5000 * count + mix(count, 0) % 5000}}, 2 * count};
            record.first_seen = Time{Duration{mix(client, 1) >> 24U}};
            record.position = static_cast<std::uint32_t>(mix(client, 2) + route * update.size());
            record.updates = route;
            writer.add(record, test::view(update));
        }
    }
    EXPECT_LE(writer.seal({.number = 1}).size(), 16 * count);
}

}  // namespace
}  // namespace ectap::collect
