#pragma once

#define ZLIB_CONST
#include <zlib.h>

#include <array>
#include <new>
#include <string>

namespace ectap::report {

/// Compresses the text that it is given, piece by piece.
class Gzip {
public:
    Gzip() {
        constexpr int gzip_window = MAX_WBITS + 16;
        if (deflateInit2(&stream_, Z_DEFAULT_COMPRESSION, Z_DEFLATED, gzip_window, 8, Z_DEFAULT_STRATEGY) !=
            Z_OK) {
            throw std::bad_alloc{};
        }
    }
    Gzip(const Gzip&) = delete;
    Gzip& operator=(const Gzip&) = delete;
    ~Gzip() { deflateEnd(&stream_); }

    void add(std::string_view text) { run(text, Z_NO_FLUSH); }
    [[nodiscard]] std::string finish() {
        run({}, Z_FINISH);
        return std::move(packed_);
    }

private:
    void run(std::string_view text, int flush) {
        stream_.next_in = reinterpret_cast<const Bytef*>(text.data());
        stream_.avail_in = static_cast<uInt>(text.size());
        do {
            stream_.next_out = reinterpret_cast<Bytef*>(block_.data());
            stream_.avail_out = static_cast<uInt>(block_.size());
            deflate(&stream_, flush);
            packed_.append(block_.data(), block_.size() - stream_.avail_out);
        } while (stream_.avail_out == 0);
    }

    z_stream stream_{};
    std::array<char, 16U << 10U> block_{};
    std::string packed_;
};

}  // namespace ectap::report
