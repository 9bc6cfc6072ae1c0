#include "source/file/decompress.hpp"

#include <archive.h>
#include <fmt/core.h>
#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <array>
#include <string_view>
#include <utility>

#include "base/shared_library.hpp"

namespace ectap::source {
namespace {

using namespace std::string_view_literals;

/// gzip goes straight to zlib, because libarchive's filter skips the CRC, so that a corrupt file could
/// accuse a member unnoticed. It also drops the last 64 KiB before a cut, and holds them back on a pipe.
class GzipInput final : public Input {
public:
    explicit GzipInput(Window compressed) : compressed_(std::move(compressed)) {
        constexpr int gzip_wrapper = 16;
        if (inflateInit2(&stream_, MAX_WBITS + gzip_wrapper) != Z_OK) {
            throw std::bad_alloc();
        }
    }
    ~GzipInput() override { inflateEnd(&stream_); }

    std::size_t read(std::span<std::uint8_t> into) override {
        while (in_member_ || start_member()) {
            const Bytes held = compressed_.held();
            stream_.next_in = held.data();
            stream_.avail_in = static_cast<uInt>(held.size());
            stream_.next_out = into.data();
            stream_.avail_out = static_cast<uInt>(into.size());
            const int status = inflate(&stream_, Z_NO_FLUSH);
            compressed_.consume(held.size() - stream_.avail_in);
            in_member_ = status != Z_STREAM_END;
            // zlib repeats an error on the next call, so the bytes before it go first.
            if (stream_.avail_out != into.size()) {
                return into.size() - stream_.avail_out;
            }
            if (status < 0 && status != Z_BUF_ERROR) {
                throw Damage(fmt::format("the gzip data is corrupt ({})",
                                         stream_.msg != nullptr ? stream_.msg : zError(status)));
            }
            if (in_member_ && !compressed_.fill()) {
                throw Damage("the gzip data is cut off");
            }
        }
        return 0;
    }

    void cancel() noexcept override { compressed_.input().cancel(); }

private:
    /// False if nothing but padding is left.
    bool start_member() {
        while (compressed_.fill_to(1)) {
            if (compressed_.held()[0] != 0) {
                inflateReset(&stream_);
                return true;
            }
            compressed_.consume(1);
        }
        return false;
    }

    Window compressed_;
    z_stream stream_{};
    bool in_member_ = true;
};

struct Libarchive {
    SharedLibrary library{ECTAP_LIBARCHIVE};
    ECTAP_IMPORT(library, archive_error_string);
    ECTAP_IMPORT(library, archive_filter_bytes);
    ECTAP_IMPORT(library, archive_read_data_block);
    ECTAP_IMPORT(library, archive_read_free);
    ECTAP_IMPORT(library, archive_read_new);
    ECTAP_IMPORT(library, archive_read_next_header);
    ECTAP_IMPORT(library, archive_read_open);
    ECTAP_IMPORT(library, archive_read_support_format_empty);
    ECTAP_IMPORT(library, archive_read_support_format_raw);
};

const Libarchive& libarchive() {
    static const Libarchive loaded;
    return loaded;
}

struct ArchiveFilter {
    Compression compression;
    std::string_view name;
    const char* enable;
};
constexpr std::array archive_filters{
    ArchiveFilter{Compression::bzip2, "bzip2", "archive_read_support_filter_bzip2"},
    ArchiveFilter{Compression::xz, "xz", "archive_read_support_filter_xz"},
    ArchiveFilter{Compression::zstd, "zstd", "archive_read_support_filter_zstd"},
    ArchiveFilter{Compression::lz4, "lz4", "archive_read_support_filter_lz4"},
};

class ArchiveInput final : public Input {
public:
    ArchiveInput(Window compressed, const ArchiveFilter& filter)
        : compressed_(std::move(compressed)), name_(filter.name) {
        if (!archive_) {
            throw std::bad_alloc();
        }
        // Anything but ARCHIVE_OK means that libarchive would start an outside program.
        if (api_.library.function<int(archive*)>(filter.enable)(archive_.get()) != ARCHIVE_OK) {
            throw Damage(fmt::format("this build of libarchive cannot read {}", name_));
        }
        api_.archive_read_support_format_raw(archive_.get());
        api_.archive_read_support_format_empty(archive_.get());
        check(api_.archive_read_open(archive_.get(), this, nullptr, supply, nullptr));
        archive_entry* entry = nullptr;
        ended_ = check(api_.archive_read_next_header(archive_.get(), &entry)) == ARCHIVE_EOF;
    }

    std::size_t read(std::span<std::uint8_t> into) override {
        while (block_.empty() && !ended_) {
            next_block();
        }
        return take_some(block_, into);
    }

    void cancel() noexcept override { compressed_.input().cancel(); }

private:
    void next_block() {
        const void* data = nullptr;
        std::size_t size = 0;
        la_int64_t offset = 0;
        ended_ = check(api_.archive_read_data_block(archive_.get(), &data, &size, &offset)) == ARCHIVE_EOF;
        if (!ended_) {
            block_ = {static_cast<const std::uint8_t*>(data), size};
        } else if (api_.archive_filter_bytes(archive_.get(), -1) < supplied_ || compressed_.fill_to(1)) {
            // libarchive stops without a word at anything that is not another member.
            throw Damage(fmt::format("something else follows the {} data", name_));
        }
    }

    /// No exception may pass through libarchive, so one from below is kept for check().
    static la_ssize_t supply(archive* /*archive*/, void* context, const void** data) noexcept {
        auto& self = *static_cast<ArchiveInput*>(context);
        try {
            if (!self.compressed_.fill_to(1)) {
                return 0;
            }
        } catch (...) {
            self.failure_ = std::current_exception();
            return ARCHIVE_FATAL;
        }
        const Bytes held = self.compressed_.held();
        self.compressed_.consume(held.size());
        self.supplied_ += std::ssize(held);
        *data = held.data();
        return std::ssize(held);
    }

    int check(int status) {
        if (failure_) {
            std::rethrow_exception(failure_);
        }
        if (status < ARCHIVE_OK) {
            const char* const reason = api_.archive_error_string(archive_.get());
            throw Damage(fmt::format("the {} data is cut off or corrupt ({})", name_,
                                     reason != nullptr ? reason : "no reason given"));
        }
        return status;
    }

    const Libarchive& api_ = libarchive();
    Window compressed_;
    std::string_view name_;
    std::unique_ptr<archive, int (*)(archive*)> archive_{api_.archive_read_new(), api_.archive_read_free};
    std::exception_ptr failure_;
    la_int64_t supplied_ = 0;
    Bytes block_;
    bool ended_ = false;
};

}  // namespace

Compression detect_compression(Window& window) {
    // An MRT file starts with a time, and "BZh" is one in April 2005; so signatures are taken at full length.
    constexpr std::size_t longest_signature = 10;
    const bool whole = window.fill_to(longest_signature);
    const std::string_view start(reinterpret_cast<const char*>(window.held().data()), window.held().size());
    if (start.starts_with("\x1f\x8b\x08")) {
        return Compression::gzip;
    }
    if (whole && start.starts_with("BZh") &&
        (start.substr(4, 6) == "1AY&SY" || start.substr(4, 6) == "\x17\x72\x45\x38\x50\x90")) {
        return Compression::bzip2;
    }
    if (start.starts_with("\xfd\x37\x7a\x58\x5a\x00"sv)) {
        return Compression::xz;
    }
    // The second is the skippable frame with which pzstd starts.
    if (start.starts_with("\x28\xb5\x2f\xfd") || start.starts_with("\x50\x2a\x4d\x18\x04\x00\x00\x00"sv)) {
        return Compression::zstd;
    }
    return start.starts_with("\x04\x22\x4d\x18") ? Compression::lz4 : Compression::none;
}

std::unique_ptr<Input> decompress(Window compressed, Compression compression) {
    for (const ArchiveFilter& filter : archive_filters) {
        if (filter.compression == compression) {
            return std::make_unique<ArchiveInput>(std::move(compressed), filter);
        }
    }
    return std::make_unique<GzipInput>(std::move(compressed));
}

}  // namespace ectap::source
