#include "source/file/parallel_bzip2.hpp"

#include <bzlib.h>

#include <array>
#include <bit>
#include <deque>
#include <future>
#include <vector>

namespace ectap::source {
namespace {

using Octets = std::vector<std::uint8_t>;

constexpr std::uint64_t block_magic = 0x3141'5926'5359;
constexpr std::uint64_t end_magic = 0x1772'4538'5090;
constexpr std::size_t magic_bits = 48;
constexpr std::size_t crc_bits = 32;

/// Nobody reads its text: the decoder that takes over says what is wrong, if anything is.
[[noreturn]] void give_up() { throw Damage("the blocks cannot be read side by side"); }

/// Up to 56 bits from any bit offset. Zeros follow the end.
std::uint64_t bits_at(Bytes bytes, std::size_t bit, std::size_t count) noexcept {
    std::array<std::uint8_t, 8> word{};
    copy_some(bytes.subspan(std::min(bit / 8, bytes.size())), word);
    return load_be64(word.data()) << bit % 8 >> (64 - count);
}

/// Cuts a file into streams of one block each, which any bzip2 decoder reads.
class BlockSplitter {
public:
    explicit BlockSplitter(Window compressed) : window_(std::move(compressed)) {}

    /// Nothing at the end.
    std::optional<Octets> next() {
        for (;;) {
            if (level_ == 0 && !begin_stream()) {
                return std::nullopt;
            }
            const std::uint64_t magic = peek(0, magic_bits);
            const auto crc = static_cast<std::uint32_t>(peek(magic_bits, crc_bits));
            if (magic == block_magic) {
                stream_crc_ = std::rotl(stream_crc_, 1) ^ crc;
                return cut_block(find_next_magic(), crc);
            }
            if (magic != end_magic || crc != stream_crc_) {
                give_up();
            }
            window_.consume((bit_ + magic_bits + crc_bits + 7) / 8);
            level_ = 0;
        }
    }

private:
    /// A block holds at most 900,000 symbols, and no real encoder gives one twice that.
    static constexpr std::size_t largest_block = 2U << 20U;

    bool begin_stream() {
        if (!window_.fill_to(1)) {
            return false;
        }
        bit_ = 0;
        stream_crc_ = 0;
        level_ = static_cast<std::uint8_t>(peek(24, 8));
        if (peek(0, 24) != 0x42'5a68 || level_ < '1' || level_ > '9') {
            give_up();
        }
        window_.consume(4);
        return true;
    }

    std::uint64_t peek(std::size_t offset, std::size_t count) {
        if (!window_.fill_to((bit_ + offset + count + 7) / 8)) {
            give_up();
        }
        return bits_at(window_.held(), bit_ + offset, count);
    }

    /// The bit in the window at which the block ends. Data that only looks like a magic number cuts it short,
    /// and it then fails to decode.
    std::size_t find_next_magic() {
        // For each value of a magic number's first whole octet, the counts of bits that may come before it.
        static constexpr auto leads = [] {
            std::array<std::uint8_t, 256> table{};
            for (unsigned lead = 0; lead < 8; ++lead) {
                for (const std::uint64_t magic : {block_magic, end_magic}) {
                    table[magic >> (40 - lead) & 0xffU] |= static_cast<std::uint8_t>(1U << lead);
                }
            }
            return table;
        }();
        for (std::size_t at = (bit_ + magic_bits + crc_bits) / 8 + 1; at < largest_block; ++at) {
            if (at + magic_bits / 8 > window_.held().size() && !window_.fill_to(at + magic_bits / 8)) {
                break;
            }
            for (unsigned rest = leads[window_.held()[at]]; rest != 0; rest &= rest - 1) {
                const std::size_t bit = 8 * at - static_cast<std::size_t>(std::countr_zero(rest));
                const std::uint64_t found = bits_at(window_.held(), bit, magic_bits);
                if (found == block_magic || found == end_magic) {
                    return bit;
                }
            }
        }
        give_up();
    }

    Octets cut_block(std::size_t end, std::uint32_t crc) {
        const Bytes held = window_.held();
        const std::size_t whole = (end - bit_) / 8;
        const std::size_t left = (end - bit_) % 8;
        Octets stream{'B', 'Z', 'h', level_};
        stream.resize(4 + whole);
        for (std::size_t at = 0; at < whole; ++at) {
            stream[4 + at] = static_cast<std::uint8_t>(load_be16(&held[at]) >> (8 - bit_));
        }
        // The block's last bits, then the end of a stream whose CRC is that of its one block.
        const __uint128_t last = bits_at(held, end - left, 8) >> (8 - left);
        const __uint128_t trailer = (last << magic_bits | end_magic) << crc_bits | crc;
        const std::size_t trailer_bits = left + magic_bits + crc_bits;
        for (std::size_t done = 0; done < trailer_bits; done += 8) {
            stream.push_back(static_cast<std::uint8_t>(trailer << (128 - trailer_bits + done) >> 120U));
        }
        window_.consume(end / 8);
        bit_ = end % 8;
        return stream;
    }

    Window window_;
    std::size_t bit_ = 0;     ///< In the window's first octet.
    std::uint8_t level_ = 0;  ///< Zero between streams.
    std::uint32_t stream_crc_ = 0;
};

Octets decode_block(Octets stream) {
    constexpr std::size_t step = 64U << 10U;
    // Runs of one octet can make a block 50 times its usual size.
    constexpr std::size_t most = 16U << 20U;
    bz_stream state{};
    if (BZ2_bzDecompressInit(&state, 0, 0) != BZ_OK) {
        give_up();
    }
    const std::unique_ptr<bz_stream, int (*)(bz_stream*)> cleanup{&state, BZ2_bzDecompressEnd};
    state.next_in = reinterpret_cast<char*>(stream.data());
    state.avail_in = static_cast<unsigned>(stream.size());
    Octets content;
    content.reserve(32 * step);
    int status = BZ_OK;
    while (status == BZ_OK && state.avail_out == 0 && content.size() < most) {
        content.resize(content.size() + step);
        state.next_out = reinterpret_cast<char*>(&content[content.size() - step]);
        state.avail_out = step;
        status = BZ2_bzDecompress(&state);
    }
    if (status != BZ_STREAM_END || state.avail_in != 0) {
        give_up();
    }
    content.resize(content.size() - state.avail_out);
    return content;
}

class ParallelBzip2 final : public Input {
public:
    ParallelBzip2(Window compressed, unsigned threads, std::function<std::unique_ptr<Input>()> in_order)
        : splitter_(std::move(compressed)), threads_(threads), open_in_order_(std::move(in_order)) {}

    std::size_t read(std::span<std::uint8_t> into) override {
        if (in_order_ == nullptr) {
            try {
                while (unread_.empty() && next_block()) {
                }
                const std::size_t count = take_some(unread_, into);
                given_ += count;
                return count;
            } catch (const Damage&) {
                decoding_.clear();
            }
            in_order_ = open_in_order_();
        }
        while (given_ != 0) {
            const std::size_t count =
                in_order_->read(into.first(std::min<std::uint64_t>(into.size(), given_)));
            given_ = count == 0 ? 0 : given_ - count;
        }
        return in_order_->read(into);
    }

private:
    void start_blocks() {
        while (decoding_.size() < threads_) {
            std::optional<Octets> stream = splitter_.next();
            if (!stream) {
                return;
            }
            decoding_.push_back(std::async(std::launch::async, decode_block, *std::move(stream)));
        }
    }

    bool next_block() {
        start_blocks();
        if (decoding_.empty()) {
            return false;
        }
        block_ = decoding_.front().get();
        decoding_.pop_front();
        start_blocks();
        unread_ = block_;
        return true;
    }

    BlockSplitter splitter_;
    unsigned threads_;
    std::function<std::unique_ptr<Input>()> open_in_order_;
    std::deque<std::future<Octets>> decoding_;
    Octets block_;
    Bytes unread_;
    std::uint64_t given_ = 0;  ///< What `in_order_` must pass over.
    std::unique_ptr<Input> in_order_;
};

}  // namespace

std::unique_ptr<Input> parallel_bzip2(Window compressed, unsigned threads,
                                      std::function<std::unique_ptr<Input>()> in_order) {
    return std::make_unique<ParallelBzip2>(std::move(compressed), threads, std::move(in_order));
}

}  // namespace ectap::source
