#include "source/file/read_ahead.hpp"

#include <array>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace ectap::source {
namespace {

/// A ring of chunks. The chunks from `taken_` up to `filled_` belong to the caller, the rest to the thread.
class ReadAhead final : public Input {
public:
    ReadAhead(std::unique_ptr<Input> upstream, bool from_pipe)
        : upstream_(std::move(upstream)), from_pipe_(from_pipe), thread_([this] { run(); }) {}

    ~ReadAhead() override {
        upstream_->cancel();
        announce([this] { stopping_ = true; });
        thread_.join();
    }

    std::size_t read(std::span<std::uint8_t> into) override {
        std::unique_lock lock(mutex_);
        changed_.wait(lock, [this] { return readable(); });
        if (taken_ == filled_) {
            if (failure_) {
                std::rethrow_exception(failure_);
            }
            return 0;
        }
        lock.unlock();

        Bytes& unread = chunks_[taken_ % chunks_.size()].unread;
        const std::size_t count = take_some(unread, into);
        if (unread.empty()) {
            announce([this] { ++taken_; });
        }
        return count;
    }

    bool wait() override {
        std::unique_lock lock(mutex_);
        return !from_pipe_ || changed_.wait_for(lock, idle_time, [this] { return readable(); });
    }

private:
    struct Chunk {
        std::array<std::uint8_t, 128 * 1024> storage;
        Bytes unread;
    };

    [[nodiscard]] bool readable() const noexcept { return taken_ != filled_ || ended_; }

    template <class Change>
    void announce(Change change) {
        {
            const std::lock_guard lock(mutex_);
            change();
        }
        changed_.notify_one();
    }

    /// False when it is time to stop.
    bool wait_for_room() {
        std::unique_lock lock(mutex_);
        changed_.wait(lock, [this] { return stopping_ || filled_ - taken_ < chunks_.size(); });
        return !stopping_;
    }

    void run() {
        try {
            while (wait_for_room()) {
                Chunk& chunk = chunks_[filled_ % chunks_.size()];
                chunk.unread = Bytes{chunk.storage}.first(upstream_->read(chunk.storage));
                if (chunk.unread.empty()) {
                    break;
                }
                announce([this] { ++filled_; });
            }
        } catch (...) {
            failure_ = std::current_exception();
        }
        announce([this] { ended_ = true; });
    }

    std::unique_ptr<Input> upstream_;
    bool from_pipe_;
    std::array<Chunk, 8> chunks_;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::size_t filled_ = 0;
    std::size_t taken_ = 0;
    bool ended_ = false;
    bool stopping_ = false;
    std::exception_ptr failure_;  ///< Read only once `ended_` is set.
    std::thread thread_;
};

}  // namespace

std::unique_ptr<Input> read_ahead(std::unique_ptr<Input> upstream, bool from_pipe) {
    return std::make_unique<ReadAhead>(std::move(upstream), from_pipe);
}

}  // namespace ectap::source
