#include "source/file/file_input.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/descriptor.hpp"

namespace ectap::source {
namespace {

Descriptor open_for_reading(const std::string& path) {
    Descriptor file(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                : open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOCTTY));
    if (!file.valid()) {
        throw Damage(errno_text());
    }
    return file;
}

struct stat status_of(const Descriptor& file) {
    struct stat status {};
    if (fstat(file.get(), &status) != 0) {
        throw Damage(errno_text());
    }
    return status;
}

class RegularInput final : public Input {
public:
    RegularInput(std::string path, Descriptor file, Opening opening, FileShare& share)
        : path_(std::move(path)),
          opened_(status_of(file)),
          offset_(lseek(file.get(), 0, SEEK_CUR)),
          bytes_read_(share.bytes_read) {
        // A small file is read before the assistant's memory would be ready.
        constexpr off_t worth_assisting = 8 << 20;
        if (opening == Opening::once) {
            posix_fadvise(file.get(), 0, 0, POSIX_FADV_SEQUENTIAL);
            kept_ = std::move(file);
            if (opened_.st_size >= worth_assisting &&
                share.assistant.attach(kept_.get(), static_cast<std::uint64_t>(opened_.st_size))) {
                assistant_ = &share.assistant;
            }
        }
    }
    ~RegularInput() override {
        if (assistant_ != nullptr) {
            assistant_->detach();
        }
    }

    std::optional<Bytes> lend(Bytes kept) override {
        if (assistant_ == nullptr || offset_ % chunk_size != 0) {
            return std::nullopt;
        }
        const auto lent = assistant_->lend(static_cast<std::uint64_t>(offset_ / chunk_size), kept);
        if (lent) {
            offset_ += chunk_size;
            bytes_read_ += chunk_size;
        }
        return lent;
    }

    std::size_t read(std::span<std::uint8_t> into) override {
        if (assistant_ != nullptr) {
            into = into.first(
                std::min(into.size(), static_cast<std::size_t>(chunk_size - offset_ % chunk_size)));
        }
        if (kept_.valid()) {
            return read_from(kept_, into);
        }
        const Descriptor file = open_for_reading(path_);
        if (const struct stat now = status_of(file);
            now.st_dev != opened_.st_dev || now.st_ino != opened_.st_ino) {
            throw Damage("the file was replaced while it was being read");
        }
        return read_from(file, into);
    }

private:
    static constexpr off_t chunk_size = ReadAssistant::chunk_size;

    std::size_t read_from(const Descriptor& file, std::span<std::uint8_t> into) {
        const ssize_t count = TEMP_FAILURE_RETRY(pread(file.get(), into.data(), into.size(), offset_));
        if (count < 0) {
            throw Damage(errno_text());
        }
        if (count == 0 && status_of(file).st_size < opened_.st_size) {
            throw Damage("the file shrank while it was being read");
        }
        offset_ += count;
        bytes_read_ += static_cast<std::uint64_t>(count);
        return static_cast<std::size_t>(count);
    }

    std::string path_;
    struct stat opened_;
    off_t offset_;
    std::atomic<std::uint64_t>& bytes_read_;
    Descriptor kept_;
    ReadAssistant* assistant_ = nullptr;
};

class PipeInput final : public Input {
public:
    PipeInput(Descriptor file, std::atomic<std::uint64_t>& bytes_read)
        : file_(std::move(file)), bytes_read_(bytes_read) {
        if (isatty(file_.get()) != 0) {
            throw Damage("it is a terminal; name a file, or pipe a capture in");
        }
        // A deeper pipe rides out bursts from tcpdump. If the kernel refuses, the usual depth will do.
        fcntl(file_.get(), F_SETPIPE_SZ, 1024 * 1024);
    }

    std::size_t read(std::span<std::uint8_t> into) override {
        while (!cancelled_) {
            if (!wait()) {
                continue;
            }
            const ssize_t count = ::read(file_.get(), into.data(), into.size());
            if (count >= 0) {
                bytes_read_ += static_cast<std::uint64_t>(count);
                return static_cast<std::size_t>(count);
            }
            if (errno != EINTR && errno != EAGAIN) {
                throw Damage(errno_text());
            }
        }
        return 0;
    }

    bool wait() override {
        pollfd wanted{file_.get(), POLLIN, 0};
        return poll(&wanted, 1, static_cast<int>(idle_time.count())) > 0;
    }

    void cancel() noexcept override { cancelled_ = true; }

private:
    Descriptor file_;
    std::atomic<std::uint64_t>& bytes_read_;
    std::atomic<bool> cancelled_{false};
};

}  // namespace

std::optional<std::uint64_t> regular_size(const std::string& path) {
    struct stat status {};
    if ((path == "-" ? fstat(STDIN_FILENO, &status) : stat(path.c_str(), &status)) != 0) {
        throw Damage(errno_text());
    }
    if (S_ISDIR(status.st_mode)) {
        throw Damage("it is a directory; name the files in it");
    }
    if (!S_ISREG(status.st_mode)) {
        return std::nullopt;
    }
    return static_cast<std::uint64_t>(status.st_size);
}

std::unique_ptr<Input> open_input(const std::string& path, Opening opening, FileShare& share) {
    Descriptor file = open_for_reading(path);
    if (S_ISREG(status_of(file).st_mode)) {
        return std::make_unique<RegularInput>(path, std::move(file), opening, share);
    }
    return std::make_unique<PipeInput>(std::move(file), share.bytes_read);
}

}  // namespace ectap::source
