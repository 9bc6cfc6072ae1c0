// Streams of bytes: files, pipes, and the decoders stacked on them.
#pragma once

#include <chrono>
#include <memory>

#include "base/error.hpp"
#include "ectap/base/bytes.hpp"

namespace ectap::source {

/// A file cannot be read any further. The text gives the cause; whoever catches it adds the file's name.
class Damage : public Error {
public:
    using Error::Error;
};

/// How long a quiet pipe may keep its reader waiting.
inline constexpr std::chrono::milliseconds idle_time{100};

class Input {
public:
    Input() = default;
    Input(const Input&) = delete;
    Input& operator=(const Input&) = delete;
    virtual ~Input() = default;

    /// Waits for at least one byte, but not for `into` to fill. Zero at the end. Throws Damage.
    [[nodiscard]] virtual std::size_t read(std::span<std::uint8_t> into) = 0;
    /// False if read() still has nothing to give after `idle_time`.
    [[nodiscard]] virtual bool wait() { return true; }
    /// Ends a read() that waits for a pipe. This alone may be called from another thread.
    virtual void cancel() noexcept {}
};

/// The part of an input that is in memory, where records are parsed in place.
class Window {
public:
    /// Reads about `read_size` bytes at a time, and grows only to hold a record that is larger.
    Window(std::unique_ptr<Input> input, std::size_t read_size);

    /// The bytes not yet consumed. Consumed or not, they stay where they are until the next fill.
    [[nodiscard]] Bytes held() const noexcept { return held_; }
    void consume(std::size_t count) noexcept { held_ = held_.subspan(count); }

    /// Adds to what is held. False at the end of the input.
    [[nodiscard]] bool fill();
    /// False if the input ends before `count` bytes are held.
    [[nodiscard]] bool fill_to(std::size_t count);
    [[nodiscard]] Input& input() noexcept { return *input_; }

private:
    std::unique_ptr<Input> input_;
    std::size_t capacity_;
    std::unique_ptr<std::uint8_t[]> buffer_;
    Bytes held_;
    bool ended_ = false;
};

/// Copies as much of `from` as fits, and returns how much that is.
std::size_t copy_some(Bytes from, std::span<std::uint8_t> into) noexcept;

}  // namespace ectap::source
