// Every kernel that this CPU has, the scalar one too, against what scan() and find_marker() promise.
#include <gtest/gtest.h>
#include <sys/mman.h>
#include <unistd.h>

#include "community/marker_search.hpp"
#include "values.hpp"

namespace ectap::community::test {
namespace {

/// Memory between two pages that fault, so that a read outside a buffer at either end stops the test.
class GuardedMemory {
public:
    GuardedMemory()
        : map_(static_cast<std::uint8_t*>(
              mmap(nullptr, 6 * page_, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0))) {
        if (map_ == MAP_FAILED || mprotect(map_ + page_, 4 * page_, PROT_READ | PROT_WRITE) != 0) {
            throw std::bad_alloc{};
        }
    }
    GuardedMemory(const GuardedMemory&) = delete;
    GuardedMemory& operator=(const GuardedMemory&) = delete;
    ~GuardedMemory() { munmap(map_, 6 * page_); }

    /// Two copies: one right after the first guard and one right before the second.
    std::array<std::span<std::uint8_t>, 2> place(Bytes content) {
        const std::span usable{map_ + page_, 4 * page_};
        const std::array copies{usable.first(content.size()), usable.last(content.size())};
        for (const std::span copy : copies) {
            std::ranges::copy(content, copy.begin());
        }
        return copies;
    }

private:
    std::size_t page_ = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
    std::uint8_t* map_;
};

/// Route targets whose every other octet looks like a non-transitive type, in case a kernel loses its place.
Octets targets(Attribute attribute, std::size_t count) {
    Octets list(count * entry_size(attribute), 0x43);
    for (std::size_t at = 0; at < list.size(); at += entry_size(attribute)) {
        list[at] = 0x00;
        list[at + 1] = 0x02;
    }
    return list;
}

class Kernel : public testing::TestWithParam<std::string_view> {
protected:
    void SetUp() override {
        ASSERT_TRUE(force_kernel(GetParam()));
        ASSERT_EQ(kernel_name(), GetParam());
    }
    void TearDown() override { force_kernel(kernel_names().front()); }

    /// Puts `odd` at each position of each list of up to two of the widest blocks and a bit.
    void expect_everywhere(const Community& odd, ScanResult expected) {
        const Attribute attribute = odd.attribute();
        for (std::size_t count = 1; count <= 70; ++count) {
            const Octets clean = targets(attribute, count);
            for (std::size_t position = 0; position < count; ++position) {
                for (const std::span list : memory.place(clean)) {
                    std::ranges::copy(odd.octets(), &list[position * entry_size(attribute)]);
                    ASSERT_EQ(scan(attribute, list), expected)
                        << to_hex(odd.octets()) << " at " << position << " of " << count;
                }
            }
        }
    }

    GuardedMemory memory;
};

INSTANTIATE_TEST_SUITE_P(Cpu, Kernel, testing::ValuesIn(kernel_names()),
                         [](const auto& test) { return std::string{test.param}; });

TEST_P(Kernel, FindsOneEntryAtEveryLengthAndPosition) {
    expect_everywhere(wire("4004 fde8 4cee6b28"), {1, false});
    expect_everywhere(wire("4300 000000000003"), {1, true});
    expect_everywhere(wire("0004 fde8 bf800000"), {0, true});
    expect_everywhere(wire("0302 000000000000"), {0, true});
    expect_everywhere(wire("4301 800100000064"), {1, false});
    expect_everywhere(filled({Attribute::ipv6_extended, 0x4002}, 0), {1, true});
    expect_everywhere(filled({Attribute::ipv6_extended, 0x0102}, 0), {0, true});
    expect_everywhere(filled({Attribute::ipv6_extended, 0x0011}, 0), {0, false});
}

TEST_P(Kernel, CountsWholeEntriesOnceAtEveryLengthInOctets) {
    for (const Attribute attribute : attributes) {
        const std::size_t entry = entry_size(attribute);
        const Octets clean = targets(attribute, 4096 / entry + 1);
        const Octets marked(clean.size(), 0x7f);
        for (std::size_t size = 0; size <= 4096; size += size < 1024 ? 1 : entry - 1) {
            for (const Bytes list : memory.place(Bytes{clean}.first(size))) {
                ASSERT_EQ(scan(attribute, list), ScanResult{}) << size;
            }
            for (const Bytes list : memory.place(Bytes{marked}.first(size))) {
                ASSERT_EQ(scan(attribute, list),
                          (ScanResult{static_cast<std::uint32_t>(size / entry), size >= entry}))
                    << size;
            }
        }
    }
}

TEST_P(Kernel, CountsALongListOfValidNonTransitiveEntries) {
    Octets list;
    for (std::uint32_t count = 1; count <= 512; ++count) {
        std::ranges::copy(octets_of(count % 3 == 0 ? "4300 000000000002" : "4004 fde8 4cee6b28"),
                          std::back_inserter(list));
        for (const Bytes placed : memory.place(list)) {
            ASSERT_EQ(scan(Attribute::extended, placed), (ScanResult{count, false}));
        }
    }
}

TEST_P(Kernel, ClassifiesEveryTypeAsTheRegistryDoes) {
    std::array lists{targets(Attribute::extended, 16), targets(Attribute::ipv6_extended, 16)};
    for_every_type([&](TypeCode type) {
        Octets& list = lists[type.attribute == Attribute::extended ? 0 : 1];
        const Community value = filled(type, 0x01);
        std::ranges::copy(value.octets(), &list[5 * entry_size(type.attribute)]);
        ASSERT_EQ(scan(type.attribute, list), scan_by_definition(type.attribute, value.octets()))
            << type.code;
        ASSERT_EQ(is_unassigned(type), unassigned(type)) << type.code;
    });
}

// Lanes that are in order must not hide one that is not, whichever tiles they fall in.
TEST_P(Kernel, ClassifiesListsOfMixedTypes) {
    Octets mixed;
    for_every_type([&](TypeCode type) {
        if (type.attribute == Attribute::extended && !unassigned(type) && type.code % 256 < 0x90) {
            std::ranges::copy(filled(type, 0x01).octets(), std::back_inserter(mixed));
        }
    });
    for (std::size_t at = 0; at + 8 * 40 <= mixed.size(); at += 8 * 7) {
        Octets list(&mixed[at], &mixed[at] + 8 * 40);
        ASSERT_EQ(scan(Attribute::extended, list), scan_by_definition(Attribute::extended, list));
        ASSERT_FALSE(scan(Attribute::extended, list).unusual);
        list[at % list.size()] = 0x1f;
        ASSERT_TRUE(scan(Attribute::extended, list).unusual) << to_hex(list);
    }
}

TEST_P(Kernel, JudgesValuesAsTheValidatorDoes) {
    Octets list = targets(Attribute::extended, 16);
    for (const char* start : {"0004 0000", "4004 ffff", "8006 0000", "800c 0000", "4300 0000", "4300 ffff"}) {
        for (const char* end : {"00000000", "00800000", "007fffff", "7f800000", "80000000", "ffffff02"}) {
            for (const std::size_t varied : {4U, 7U}) {
                for (unsigned octet = 0; octet < 256; ++octet) {
                    std::ranges::copy(octets_of(std::string{start} + end), list.begin());
                    list[varied] = static_cast<std::uint8_t>(octet);
                    const Bytes entry = Bytes{list}.first(8);
                    ASSERT_EQ(scan(Attribute::extended, list), scan_by_definition(Attribute::extended, entry))
                        << to_hex(entry);
                }
            }
        }
    }
}

TEST_P(Kernel, FindsAMarkerAtEveryLengthAndPosition) {
    for (std::size_t size = 0; size <= 160; ++size) {
        // Runs of fifteen, which are one short, at every alignment.
        Octets decoys(size, 0xff);
        for (std::size_t at = size % 16; at < size; at += 16) {
            decoys[at] = 0xfe;
        }
        for (const Octets& background : {Octets(size), decoys}) {
            for (std::size_t start = 0; start <= size; ++start) {
                Octets stream = background;
                std::ranges::fill(std::span{stream}.subspan(start, std::min<std::size_t>(16, size - start)),
                                  0xff);
                const std::size_t expected = marker_by_definition(stream);
                for (const Bytes placed : memory.place(stream)) {
                    ASSERT_EQ(find_marker(placed), expected) << to_hex(stream);
                }
            }
        }
    }
}

TEST(KernelChoice, ScalarIsLastAndAnUnknownNameChangesNothing) {
    EXPECT_EQ(kernel_names().back(), "scalar");
    EXPECT_FALSE(force_kernel("mmx"));
    EXPECT_EQ(kernel_name(), kernel_names().front());
#if defined(__x86_64__)
    EXPECT_EQ(std::ranges::count(kernel_names(), "avx2") == 1, __builtin_cpu_supports("avx2") != 0);
#endif
}

}  // namespace
}  // namespace ectap::community::test
