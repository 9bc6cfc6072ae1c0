// Cuts one direction's byte stream into BGP messages, and finds its place again after a late join or a hole.
#pragma once

#include "base/buffer_pool.hpp"
#include "base/counters.hpp"
#include "ectap/bgp/message.hpp"

namespace ectap::bgp {

/// One thread uses it. Whole messages are handed out in place; only one that spans segments is copied.
class Framer {
public:
    class Reader {
    public:
        /// One or more whole messages, back to back. `certain` is false while the boundary is a guess.
        /// `later` octets were fed after the end of `stream`. Returns how many octets it read: it stops
        /// before a bad header or a partial message.
        virtual std::size_t on_messages(Bytes stream, bool certain, std::size_t later) = 0;
        /// Bytes that are no header, where one certainly had to be.
        virtual void on_bad_header(Bytes header) = 0;
        /// Bytes were passed over, so some message may have been missed.
        virtual void on_skipped(Count reason, std::size_t size) = 0;

    protected:
        ~Reader() = default;
    };

    explicit Framer(BufferPool& pool) noexcept : pending_(pool) {}

    /// The next byte is the first of the connection.
    void start() noexcept { state_ = State::expecting; }
    /// `data` is at most 64 KiB.
    void feed(Bytes data, Reader& reader);
    /// `size` bytes of the stream are lost; zero means that nobody knows how many.
    void lose(std::size_t size, Reader& reader);
    /// No more bytes are coming soon: settle for the best candidate.
    void settle(Reader& reader);
    /// The stream has ended.
    void finish(Reader& reader);

    /// It holds a candidate that only more bytes, or settle(), can confirm.
    [[nodiscard]] bool undecided() const noexcept { return state_ == State::hunting && needed_ != 0; }
    [[nodiscard]] bool between_messages() const noexcept {
        return state_ != State::hunting && pending_.empty() && to_skip_ == 0;
    }
    /// Octets that were fed, and are in no message that has been handed out or skipped.
    [[nodiscard]] std::size_t held() const noexcept { return pending_.size(); }

    // While it is certain of its place, a caller may cut messages itself, and use feed() only for the rest.
    [[nodiscard]] bool certain() const noexcept { return state_ == State::certain && to_skip_ == 0; }
    /// The start of the next message.
    [[nodiscard]] Bytes begun() const noexcept { return pending_.bytes(); }
    /// The caller has read the message that begun() starts.
    void drop_begun() noexcept { pending_.clear(); }
    /// Does what feed() would, if that is only to keep `data` for later. Otherwise false, changing nothing.
    [[nodiscard]] bool keep_unfinished(Bytes data) noexcept;

    /// The length of the whole message that starts `stream`, or 0.
    [[nodiscard]] static std::size_t whole_message(Bytes stream) noexcept {
        if (stream.size() < header_size) {
            return 0;
        }
        const std::size_t length = message_length(stream.data());
        return has_marker(stream.data()) && length >= header_size && length <= stream.size() ? length : 0;
    }

private:
    enum class State : std::uint8_t {
        hunting,
        expecting,  ///< At the start of a connection that may not be BGP at all.
        guessed,    ///< In step with a confirmed candidate.
        certain,
    };

    Bytes complete_pending(Bytes data, Reader& reader);
    void read_in_place(Bytes data, Reader& reader);
    void lose_step(Bytes header, Reader& reader);
    void hunt(bool settling, bool one_segment, Reader& reader);
    void keep(Bytes data, Reader& reader);
    void discard_pending(Count reason, Reader& reader);

    Buffer pending_;
    std::uint32_t to_skip_ = 0;  ///< The rest of a message that a hole spoiled.
    std::uint32_t needed_ = 0;   ///< While hunting, the size of `pending_` that is worth another look.
    State state_ = State::hunting;
};

}  // namespace ectap::bgp
