#include "collect/batch.hpp"

#include <gmock/gmock.h>
#include <zstd.h>

#include "support/wire.hpp"

namespace ectap::collect {
namespace {

using test::copy_of;
using test::unhex;
using test::view;

// Written from the table in docs/formats.md. It is released, so every later ectap must read it.
const test::Octets version_1 = unhex(
    "45435442 01 0000000000000005 0102030405060708 0000000000000002 0000000000000004 1112131415161718 05"
    "0000000000000003 0001"
    "0001 0004 67617073 0000000000000007"
    "0001 10 4300 0000000000000009"
    "0001 0001 70 0001 64 01 00002710 0000000000000001 0000000000000002 0000000000000003 0000000000000004"
    "0000000000000005 0000000000000006");

TEST(Batch, Version1IsAsTheManualSays) {
    const BatchHeader header = std::get<Batch>(read_batch(view(version_1))).header;
    const TapReport report = header.report.value_or(TapReport{});
    EXPECT_EQ(header.sent, Time{Duration{5}});
    EXPECT_EQ(header.run, 0x0102030405060708U);
    EXPECT_EQ(header.number, 2U);
    EXPECT_EQ(header.watermark, Time{Duration{4}});
    EXPECT_TRUE(header.last && !header.replay);
    EXPECT_EQ(report.totals[Count::gaps], 7U);
    EXPECT_EQ(report.types.at(0).first.code, 0x4300);
    EXPECT_EQ(report.ports.at(0).speed_mbps, 10'000U);
    EXPECT_EQ(report.ports.at(0).kernel_drops, 6U);
}

TEST(Batch, Version2HasTheSameFieldsInAFrameWithAChecksum) {
    const test::Octets sealed =
        copy_of(BatchWriter{}.seal(std::get<Batch>(read_batch(view(version_1))).header));
    EXPECT_EQ(sealed.substr(0, 5), unhex("45435442 02"));
    const test::Octets frame = sealed.substr(7);
    EXPECT_EQ(load_be16(&view(sealed)[5]), frame.size());
    EXPECT_NE(view(frame)[4] & 4U, 0U) << "RFC 8878's Content_Checksum_Flag";
    test::Octets fields(1000, 0);
    fields.resize(ZSTD_decompress(fields.data(), fields.size(), frame.data(), frame.size()));
    EXPECT_EQ(fields, version_1.substr(5) + unhex("00000000"));
}

ByteVector batch_with_a_record(Time sent) {
    BatchWriter writer;
    writer.add({.type = Record::Type::damaged}, view(test::message(2, unhex("0123456789abcdef"))));
    return writer.seal({.sent = sent, .run = 7, .number = 3});
}

/// The batch as it is sealed again from what was read; nothing if it is refused.
std::optional<ByteVector> read_and_sealed(Bytes input) {
    const auto read = read_batch(input);
    const auto* batch = std::get_if<Batch>(&read);
    Unpacker records;
    if (batch == nullptr || unpack_records(batch->version, batch->packed_records, records)) {
        return std::nullopt;
    }
    BatchWriter writer;
    for (std::size_t index = 0; index < records.size(); ++index) {
        const auto& [record, message] = records.at(index);
        writer.add(record, message);
    }
    return writer.seal(batch->header);
}

TEST(Batch, NoFlippedBitChangesWhatIsRead) {
    const ByteVector sound = batch_with_a_record({});
    ASSERT_EQ(read_and_sealed(sound), sound);
    for (std::size_t bit = 0; bit < 8 * sound.size(); ++bit) {
        ByteVector damaged = sound;
        damaged[bit / 8] ^= static_cast<std::uint8_t>(1U << bit % 8);
        EXPECT_EQ(read_and_sealed(damaged).value_or(sound), sound) << bit;
    }
}

TEST(Batch, OneThatIsCutShortIsRefused) {
    const ByteVector version_2 = batch_with_a_record({});
    for (const Bytes whole : {view(version_1), Bytes{version_2}}) {
        for (std::size_t size = 0; size < whole.size(); ++size) {
            EXPECT_TRUE(std::holds_alternative<BadBatch>(read_batch(whole.first(size)))) << size;
        }
    }
}

TEST(Batch, TheTimeOfSendingChangesNothingElse) {
    const Time sent{std::chrono::seconds{1'800'000'000}};
    EXPECT_EQ(with_sent_time(batch_with_a_record({}), sent), batch_with_a_record(sent));
}

TEST(Batch, TheFullestFitsABrokersMessageAndComesBackWhole) {
    BatchWriter writer;
    std::uint64_t noise = 1;
    std::size_t count = 0;
    for (; !writer.full(); ++count) {
        test::Octets body(65535 - 19, 0);
        std::ranges::generate(
            body, [&noise] { return static_cast<char>((noise = noise * 6364136223846793005U + 1) >> 56U); });
        writer.add({.type = Record::Type::damaged}, view(test::message(2, body)));
    }
    TapReport report{.types{TapReport::most_types, {{}, 1}},
                     .ports{TapReport::most_ports, {std::string(999, 'p'), std::string(999, 'd')}}};
    const ByteVector sealed = writer.seal({.number = 1, .report = report});
    EXPECT_LT(sealed.size(), (1U << 20U) - 1024);

    Unpacker records;
    const Bytes packed = std::get<Batch>(read_batch(sealed)).packed_records;
    EXPECT_FALSE(unpack_records(batch_version, packed, records));
    EXPECT_EQ(records.size(), count);
    EXPECT_TRUE(unpack_records(batch_version, packed.first(packed.size() - 1), records));
    EXPECT_EQ(records.size(), 0U);
}

TEST(Batch, AFrameThatWouldGrowBeyondTheLimitIsRefused) {
    // RFC 8878: a frame that states a size of 1 GiB, and then one block of repeated octets.
    const test::Octets frame = unhex("28b52ffd a0 00000040 0b0000 00");
    Unpacker records;
    EXPECT_THAT(unpack_records(batch_version, view(frame), records).value_or(BadBatch{}).cause,
                testing::HasSubstr("larger"));
    EXPECT_THAT(records.input(), testing::IsEmpty());
}

}  // namespace
}  // namespace ectap::collect
