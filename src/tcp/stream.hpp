// Reassembly of one direction of a TCP connection, as seen by a tap that may miss, repeat or reorder packets.
#pragma once

#include "base/counters.hpp"
#include "tcp/held_segments.hpp"

namespace ectap::tcp {

/// One thread uses it. It has no clock: the owner calls timeout() while waiting() stays true.
class Stream {
public:
    class Reader {
    public:
        /// The next byte is the first of the connection.
        virtual void on_start() = 0;
        virtual void on_data(Bytes data, const Stamp& stamp) = 0;
        /// `size` bytes were passed over; zero when nobody knows how many.
        virtual void on_hole(std::size_t size) = 0;
        /// The receiver has bytes that the tap missed, and nothing has followed them yet.
        virtual void on_missed() = 0;

    protected:
        ~Reader() = default;
    };
    struct Context {
        Reader& reader;
        Counters& counters;
    };

    /// Within this distance a segment is inside any receiver's window, and a hole before it is believed.
    static constexpr std::int32_t near = 64 * 1024;
    /// Beyond this distance a segment is not even held.
    static constexpr std::int32_t window = 64 * 1024 * 1024;

    explicit Stream(BufferPool& pool) noexcept : held_(pool) {}

    /// A SYN says that the stream starts at `sequence`.
    void start(std::uint32_t sequence, Context context);
    void receive(std::uint32_t sequence, Bytes payload, std::uint32_t missing, const Stamp& stamp,
                 Context context) {
        if (continues_at(sequence) && held_.empty() && missing == 0) [[likely]] {
            advance(payload, stamp, context);
        } else {
            receive_unusual(sequence, payload, missing, stamp, context);
        }
    }
    /// The receiver says that it has everything before `sequence`.
    void acknowledge(std::uint32_t sequence, Context context) {
        if (phase_ == Phase::following && held_.empty() && stray_ == Stray::none &&
            ahead(sequence, next_) <= 0 && ahead(horizon_, next_) <= 0) [[likely]] {
            heard_receiver_ = true;
        } else {
            acknowledge_unusual(sequence, context);
        }
    }
    /// The sender, in a segment with no data, says that it has sent everything before `sequence`.
    void note_sent(std::uint32_t sequence) noexcept;
    /// A flag took the next sequence number.
    void pass_flag() noexcept {
        ++next_;
        ++read_;
    }
    /// A FIN stands at `sequence`.
    void end_at(std::uint32_t sequence, Context context);
    /// The same for a RST. One that is ahead waits only until the next timeout for the bytes before it.
    void reset_at(std::uint32_t sequence, Context context);

    void timeout(Context context);
    /// Gives up, without waiting, each hole that the receiver has acknowledged and that much data has
    /// followed.
    void shed(Context context);
    /// No more input is coming.
    void flush(Context context);

    [[nodiscard]] bool waiting() const noexcept {
        return behind() || stray_ == Stray::seen || (early_reset_ && !ended());
    }
    /// The receiver may have bytes that the reader has not been given.
    [[nodiscard]] bool behind() const noexcept { return !held_.empty() || owed(); }
    /// Data that runs past the end shows that the end was forged, and undoes it.
    [[nodiscard]] bool ended() const noexcept {
        return ending_ && (next_ == end_ || (horizon_ - end_ <= 1 && !behind()));
    }
    [[nodiscard]] bool unseen() const noexcept { return phase_ == Phase::unseen; }
    /// It has sent, and nothing from its receiver was ever seen.
    [[nodiscard]] bool unanswered() const noexcept { return !unseen() && !heard_receiver_; }
    /// Whether a segment at `sequence` can belong to this stream.
    [[nodiscard]] bool plausible(std::uint32_t sequence) const noexcept {
        return unseen() || sequence - next_ + std::uint32_t{window} <= 2U * window;
    }
    /// Whether a SYN that puts the first byte at `sequence` can be this stream's own.
    [[nodiscard]] bool may_start_at(std::uint32_t sequence) const noexcept;
    [[nodiscard]] bool continues_at(std::uint32_t sequence) const noexcept {
        return phase_ == Phase::following && sequence == next_;
    }

private:
    enum class Phase : std::uint8_t {
        unseen,
        joining,  ///< No SYN: segments are held until it is clear which came first.
        following,
    };
    /// Another place in sequence space where the stream may really be: at a run of segments that is forged or
    /// follows a long outage, or before a hole that was passed over without the receiver's word.
    enum class Stray : std::uint8_t { none, seen, lasting };

    void move_by(std::size_t size) noexcept {
        next_ += static_cast<std::uint32_t>(size);
        read_ += size;
        horizon_ = ahead(next_, horizon_) > 0 ? next_ : horizon_;
        ending_ &= ahead(end_, next_) >= 0;
        written_off_ &= ahead(lost_until_, next_) > 0;
    }
    void advance(Bytes data, const Stamp& stamp, Context context) {
        move_by(data.size());
        advanced_ = true;
        stray_ = Stray::none;
        context.reader.on_data(data, stamp);
    }
    /// A FIN takes one sequence number, so one byte is no evidence.
    [[nodiscard]] bool owed() const noexcept {
        return ahead(horizon_, next_) > 1 && phase_ == Phase::following &&
               !(written_off_ && lost_until_ == horizon_);
    }
    [[nodiscard]] bool receiver_has(std::uint32_t target) const noexcept {
        return ahead(horizon_, target) >= 0 && !receiver_waits_;
    }
    [[nodiscard]] bool credible(std::uint32_t target) const noexcept;

    void receive_unusual(std::uint32_t sequence, Bytes payload, std::uint32_t missing, const Stamp& stamp,
                         Context context);
    void acknowledge_unusual(std::uint32_t sequence, Context context);
    void deliver(std::uint32_t sequence, Bytes payload, std::uint32_t missing, const Stamp& stamp,
                 Context context);
    bool hold(std::uint32_t sequence, Bytes payload, std::uint32_t missing, const Stamp& stamp,
              Context context);
    void follow(Context context);
    void drain(Context context);
    void skip_to(std::uint32_t target, Context context);
    void write_off(std::uint32_t target, Context context);
    void give_up_holes(std::uint32_t until, Context context);
    void rejoin(std::uint32_t sequence, Context context);
    void disown_held(Context context);

    std::uint64_t read_ = 0;  ///< The distance from where the stream was first followed to `next_`.
    std::uint32_t next_ = 0;
    std::uint32_t horizon_ = 0;  ///< Either end has said that everything before this was sent.
    std::uint32_t end_ = 0;
    std::uint32_t stray_next_ = 0;
    std::uint32_t lost_until_ = 0;
    std::uint32_t overdue_until_ = 0;  ///< Bytes before this were already awaited at the last timeout.
    Phase phase_ = Phase::unseen;
    Stray stray_ = Stray::none;
    bool from_syn_ = false;
    bool ending_ = false;
    bool heard_receiver_ = false;
    bool receiver_waits_ = false;  ///< It has asked again for the start of the hole, so it lacks it too.
    bool early_reset_ = false;
    bool written_off_ = false;  ///< The bytes up to `lost_until_` are already counted as a gap.
    bool advanced_ = false;     ///< Since the last timeout.
    bool narrowed_ = false;     ///< Since the last timeout, the first hole shrank from its far end.
    HeldSegments held_;
};

}  // namespace ectap::tcp
