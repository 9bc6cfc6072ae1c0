// The threads that decompress a file.
#include <atomic>
#include <random>

#include "compressed.hpp"
#include "file_builder.hpp"
#include "source/file/decompress.hpp"
#include "source/file/parallel_bzip2.hpp"
#include "source/file/read_ahead.hpp"

namespace ectap::source::test {
namespace {

/// Text that fills several of bzip2's smallest blocks.
std::string several_blocks(unsigned seed) {
    std::mt19937 random{seed};
    std::string text(250'000 + seed, '\0');
    std::ranges::generate(text, [&random] { return static_cast<char>('a' + random() % 16); });
    return text;
}

struct Unpacked {
    std::string content;
    std::string damage;
    bool in_order = false;
};

Unpacked unpack_bzip2(const std::string& packed, bool side_by_side) {
    Unpacked found;
    const auto window = [&packed] { return Window{std::make_unique<MemoryInput>(view(packed), 5000), 8192}; };
    const auto in_order = [&] {
        found.in_order = true;
        return decompress(window(), Compression::bzip2);
    };
    try {
        const auto input = side_by_side ? parallel_bzip2(window(), 3, in_order) : in_order();
        std::array<std::uint8_t, 7000> buffer{};
        while (const std::size_t count = input->read(buffer)) {
            found.content.append(buffer.begin(), buffer.begin() + static_cast<std::ptrdiff_t>(count));
        }
    } catch (const Damage& damage) {
        found.damage = damage.what();
    }
    return found;
}

TEST(Bzip2Threads, DecodesBlocksSideBySideAtWhicheverBitTheyStart) {
    std::string content;
    std::string packed;
    for (unsigned seed = 0; seed < 8; ++seed) {
        content += several_blocks(seed);
        packed += compressed("bzip2", several_blocks(seed)) + compressed("bzip2", "");
    }
    const Unpacked found = unpack_bzip2(packed, true);
    EXPECT_TRUE(found.content == content);
    EXPECT_FALSE(found.in_order);
}

TEST(Bzip2Threads, LeavesEachDamageToTheDecoderThatReadsInOrder) {
    const std::string content = several_blocks(0) + several_blocks(1) + several_blocks(2);
    const std::string whole = compressed("bzip2", content);
    const auto flipped = [&whole](std::size_t at) {
        std::string packed = whole;
        packed[at] ^= 0x10;
        return packed;
    };
    // The last octet may be padding; the one before it belongs to the CRC of the whole stream.
    for (const std::string& packed :
         {whole.substr(0, whole.size() * 9 / 10), whole.substr(0, whole.size() - 2), whole + "more",
          whole + "BZh9", flipped(whole.size() * 8 / 10), flipped(whole.size() - 2)}) {
        const Unpacked expected = unpack_bzip2(packed, false);
        const Unpacked found = unpack_bzip2(packed, true);
        EXPECT_NE(found.damage, "");
        EXPECT_EQ(found.damage, expected.damage);
        EXPECT_TRUE(found.content.starts_with(expected.content));
        EXPECT_TRUE(found.content == expected.content || content.starts_with(found.content));
    }
}

TEST(ReadAheadThreads, OnlyAPipeIsIdleWhileNothingComes) {
    class Held final : public Input {
    public:
        std::size_t read(std::span<std::uint8_t> /*into*/) override {
            cancelled_.wait(false);
            return 0;
        }
        void cancel() noexcept override {
            cancelled_ = true;
            cancelled_.notify_all();
        }

    private:
        std::atomic<bool> cancelled_{false};
    };
    EXPECT_FALSE(read_ahead(std::make_unique<Held>(), true)->wait());
    EXPECT_TRUE(read_ahead(std::make_unique<Held>(), false)->wait());
}

}  // namespace
}  // namespace ectap::source::test
