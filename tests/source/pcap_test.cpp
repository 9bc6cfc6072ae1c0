#include <gmock/gmock.h>
#include <pcap/pcap.h>

#include <array>
#include <random>

#include "file_builder.hpp"

namespace ectap::source::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::vector<Item> read_with_libpcap(std::string file) {
    std::array<char, PCAP_ERRBUF_SIZE> reason{};
    const std::unique_ptr<pcap_t, void (*)(pcap_t*)> pcap(
        pcap_fopen_offline_with_tstamp_precision(fmemopen(file.data(), file.size(), "r"),
                                                 PCAP_TSTAMP_PRECISION_NANO, reason.data()),
        pcap_close);
    if (!pcap) {
        throw std::runtime_error(reason.data());
    }
    std::vector<Item> items;
    pcap_pkthdr* header = nullptr;
    const std::uint8_t* data = nullptr;
    while (pcap_next_ex(pcap.get(), &header, &data) == 1) {
        items.push_back({header->ts.tv_sec * second + header->ts.tv_usec,
                         {data, data + header->caplen},
                         static_cast<unsigned>(pcap_datalink(pcap.get())),
                         header->len - header->caplen});
    }
    return items;
}

void expect_same_as_libpcap(const std::string& file, std::size_t packets) {
    const std::vector<Item> expected = read_with_libpcap(file);
    ASSERT_EQ(expected.size(), packets);
    for (const std::size_t step : {1U, 61U, 1U << 20U}) {
        const Content content = read_bytes(file, step);
        EXPECT_EQ(content.items, expected) << "in steps of " << step;
        EXPECT_EQ(content.damage, "");
    }
}

/// Cuts the file at every byte after its first part. Each further part is one packet.
void expect_every_cut_keeps_whole_packets(const std::vector<std::string>& parts) {
    std::string whole = parts[0];
    for (std::size_t next = 1; next < parts.size(); whole += parts[next++]) {
        for (std::size_t extra = 0; extra < parts[next].size(); ++extra) {
            const Content content = read_bytes(whole + parts[next].substr(0, extra));
            EXPECT_EQ(content.items.size(), next - 1);
            EXPECT_EQ(content.damage.empty(), extra == 0) << "packet " << next << ", byte " << extra;
        }
    }
}

TEST(PcapFile, AgreesWithLibpcapInEveryByteOrderAndResolution) {
    std::minstd_rand random(1);
    for (const bool big_endian : {false, true}) {
        for (const std::uint32_t magic : {0xa1b2c3d4, 0xa1b23c4d}) {
            const Pcap pcap{big_endian, magic, 113};
            std::string file = pcap.header();
            for (std::uint32_t index = 0; index < 100; ++index) {
                file += pcap.packet(1'700'000'000 + index, index * 9999,
                                    std::string(20 + random() % 200, static_cast<char>(index)), index % 3);
            }
            expect_same_as_libpcap(file, 100);
        }
    }
}

TEST(PcapFile, KeepsTimesAfter2038AndIgnoresTheFcsBits) {
    const Pcap pcap{.link = 0x24000001};
    EXPECT_THAT(read_bytes(pcap.header() + pcap.packet(0xf0000000, 5, "a")).items,
                ElementsAre(Item{0xf0000000 * second + 5000, "a", 1}));
}

TEST(PcapFile, ReadsFramesLargerThanItsBufferAndFramesOfNoCapturedBytes) {
    const Pcap pcap;
    const std::string huge(500'000, 'x');
    EXPECT_THAT(read_bytes(pcap.header() + pcap.packet(1, 0, huge) + pcap.packet(2, 0, "", 60)).items,
                ElementsAre(Item{second, huge}, Item{2 * second, "", 1, 60}));
}

TEST(PcapFile, TakesAPacketOfNoLengthAndOneWhoseTimeLooksLikeAFileHeader) {
    const Pcap pcap;
    const std::string file =
        pcap.header() + pcap.packet(1, 0, "") + pcap.packet(0xa1b2c3d4, 0x40002, std::string(40, 'x'));
    for (const std::size_t step : {1U, 4096U}) {
        EXPECT_THAT(
            read_bytes(file, step).items,
            ElementsAre(Item{second, ""}, Item{0xa1b2c3d4 * second + 262'146'000, std::string(40, 'x')}));
    }
}

TEST(PcapFile, ReadsFilesJoinedWithCat) {
    const Pcap first;
    const Pcap other{true, 0xa1b23c4d, 101};
    const std::string file =
        first.header() + first.packet(1, 2, "a") + first.header() + other.header() + other.packet(3, 4, "b");
    for (const std::size_t step : {1U, 4096U}) {
        EXPECT_THAT(read_bytes(file, step).items,
                    ElementsAre(Item{second + 2000, "a"}, Item{3 * second + 4, "b", 101}));
    }
}

TEST(PcapFile, KeepsEverythingBeforeACut) {
    const Pcap pcap;
    expect_every_cut_keeps_whole_packets(
        {pcap.header(), pcap.packet(1, 0, "first"), pcap.packet(2, 0, std::string(30, 'x'))});
}

TEST(PcapFile, StopsAtAnImpossibleLength) {
    const Pcap pcap;
    // A crash can leave a file's last blocks filled with zeros.
    for (const char filler : {'\0', '\x7f'}) {
        const Content content = read_bytes(pcap.header() + pcap.packet(1, 0, "a") + std::string(64, filler));
        EXPECT_EQ(content.items.size(), 1U);
        EXPECT_THAT(content.damage, HasSubstr("claims a length"));
    }
}

TEST(PcapFile, LeavesRareVariantsToLibpcap) {
    const Pcap patched{.magic = 0xa1b2cd34};
    const std::string longer = patched.packet(7, 8, "abc").insert(16, 8, '\0');
    EXPECT_THAT(read_bytes(patched.header() + longer + longer, 5).items,
                ElementsAre(Item{7 * second + 8000, "abc"}, Item{7 * second + 8000, "abc"}));
    expect_every_cut_keeps_whole_packets({patched.header(), longer, longer});

    // Before version 2.3 the two lengths stood the other way round.
    const Pcap old{.minor_version = 2};
    EXPECT_THAT(read_bytes(old.header() + old.u32(1) + old.u32(0) + old.u32(60) + old.u32(2) + "ab").items,
                ElementsAre(Item{second, "ab", 1, 58}));
}

TEST(PcapngFile, AgreesWithLibpcapInEveryByteOrderAndResolution) {
    for (const bool big_endian : {false, true}) {
        const Pcapng ng{big_endian};
        std::string file = ng.section() + ng.interface(1);
        for (const std::uint8_t resolution : std::array<std::uint8_t, 5>{3, 9, 12, 0x8a, 0x94}) {
            file += ng.interface(1, 0,
                                 ng.option(2, "eth0x") + ng.option(9, field(resolution, 1)) +
                                     ng.option(14, field(1000, 8, big_endian)) + ng.u32(0));
        }
        for (std::uint32_t index = 0; index < 100; ++index) {
            file += ng.packet(index % 6, 0x1'2345'6789U * index, std::string(index, 'p'), index % 2);
            file += index % 7 == 0 ? ng.block(0xbad, "a custom block") : "";
        }
        expect_same_as_libpcap(file, 100);
    }
}

TEST(PcapngFile, MixesLinkTypesSnapLengthsAndSections) {
    const Pcapng little;
    const Pcapng big{true};
    const std::string file = little.section() + little.interface(1, 96) + little.interface(276, 65535) +
                             little.packet(1, 1, "a") + little.packet(0, 2, "b") + big.section() +
                             big.interface(101) + big.packet(0, 3, "c");
    EXPECT_THAT(read_bytes(file).items,
                ElementsAre(Item{1000, "a", 276}, Item{2000, "b", 1}, Item{3000, "c", 101}));
    EXPECT_THAT(read_bytes(file + big.packet(1, 4, "d")).damage, HasSubstr("interface 1"));
}

TEST(PcapngFile, ReadsSimpleAndObsoletePacketBlocks) {
    const Pcapng ng;
    const std::string obsolete =
        ng.block(2, ng.u16(0) + ng.u16(9) + ng.u32(0) + ng.u32(5) + ng.u32(1) + ng.u32(1) + "o");
    EXPECT_THAT(read_bytes(ng.section() + ng.interface(1, 3) + obsolete + ng.block(3, ng.u32(2) + "ab") +
                           ng.block(3, ng.u32(10) + "abc"))
                    .items,
                ElementsAre(Item{5000, "o"}, Item{5000, "ab"}, Item{5000, "abc", 1, 7}));
}

TEST(PcapngFile, ClampsTimesThatWouldOverflow) {
    const Pcapng ng;
    const std::string file = ng.section() + ng.interface(1, 0, ng.option(9, field(0, 1))) +
                             ng.interface(1, 0, ng.option(14, field(1ULL << 63U, 8, false))) +
                             ng.packet(0, ~0ULL, "a") + ng.packet(1, 1, "b");
    EXPECT_THAT(read_bytes(file).items, ElementsAre(Item{second << 32U, "a"}, Item{0, "b"}));
}

TEST(PcapngFile, KeepsEverythingBeforeACut) {
    const Pcapng ng;
    expect_every_cut_keeps_whole_packets(
        {ng.section() + ng.interface(1), ng.packet(0, 1, "first"), ng.packet(0, 2, "second")});
}

TEST(PcapngFile, KeepsEverythingBeforeDamageAndNamesIt) {
    const Pcapng ng;
    const std::string good = ng.packet(0, 1, "abcd");
    const auto with = [&](std::size_t at, std::uint32_t value) {
        return std::string(good).replace(at, 4, ng.u32(value));
    };
    const std::vector<std::pair<std::string, std::string>> cases{
        {with(4, 8), "length of 8"},
        {with(4, 33), "length of 33"},
        {with(4, 1U << 30U), "length of 1073741824"},
        {with(good.size() - 4, 12), "lengths of a block differ"},
        {with(20, 500), "length of 500"},
        {ng.block(6, "tiny"), "too short"},
        {ng.interface(1, 0, ng.u16(2) + ng.u16(40)), "too short"},
        {ng.interface(1, 0, ng.option(9, field(20, 1))), "time resolution"},
        {ng.section(2), "version 2"},
        {ng.block(0x0a0d0d0a, std::string(16, 'x')), "byte-order mark"},
    };
    const std::string start = ng.section() + ng.interface(1) + good;
    for (const auto& [bad, cause] : cases) {
        const Content content = read_bytes(std::string(start).append(bad).append(good));
        EXPECT_EQ(content.items.size(), 1U) << cause;
        EXPECT_THAT(content.damage, HasSubstr(cause));
    }
}

}  // namespace
}  // namespace ectap::source::test
