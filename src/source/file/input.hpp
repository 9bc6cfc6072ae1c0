// Streams of bytes: files, pipes, and the decoders stacked on them.
#pragma once

#include <chrono>
#include <memory>
#include <optional>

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
    /// As read(), for an input that has the bytes in memory of its own. It gives `kept` and then at least one
    /// new byte. They last until its next call. Nothing if it cannot, and `kept` then lasts until read() is
    /// called.
    [[nodiscard]] virtual std::optional<Bytes> lend(Bytes /*kept*/) { return std::nullopt; }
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

    /// Lent bytes lie in another core's cache, and a parser that follows their lengths would wait for each
    /// record. This fetches the next of them, as many as `step` and some more.
    void prefetch(std::size_t step) noexcept;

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
    std::size_t unfetched_ = 0;  ///< At the end of `held_`.
    bool ended_ = false;
};

/// Copies as much of `from` as fits, and returns how much that is.
std::size_t copy_some(Bytes from, std::span<std::uint8_t> into) noexcept;
/// The same, and leaves the rest in `from`.
inline std::size_t take_some(Bytes& from, std::span<std::uint8_t> into) noexcept {
    const std::size_t count = copy_some(from, into);
    from = from.subspan(count);
    return count;
}

}  // namespace ectap::source
