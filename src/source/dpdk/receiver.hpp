// The burst loop's inner step: from a worker's queues to its handler.
#pragma once

#include <array>
#include <vector>

#include "source/dpdk/capture.hpp"
#include "source/dpdk/port.hpp"

struct rte_mbuf;

namespace ectap::source::dpdk {

/// Belongs to one worker. It allocates nothing and makes no system call once constructed.
class Receiver {
public:
    static constexpr std::uint16_t burst_size = 64;

    Receiver(const std::vector<Queue*>& queues, BurstHandler& handler);
    Receiver(const Receiver&) = delete;
    Receiver& operator=(const Receiver&) = delete;
    ~Receiver();

    /// Polls each queue once and delivers what it can. Returns whether there was anything to do.
    bool poll();

    /// Every frame that arrived before this has been delivered, unless it still waits in a NIC's ring.
    [[nodiscard]] Time horizon() const noexcept { return horizon_; }
    /// Whether the kernel still holds a frame from before `time`, whatever the horizon says.
    [[nodiscard]] bool kernel_holds_frames_before(Time time) const noexcept;
    /// The polls that it takes to empty full rings.
    [[nodiscard]] std::size_t polls_to_drain() const noexcept;

private:
    /// A queue, and the frames taken from it that are not yet delivered.
    struct Source {
        Queue* queue = nullptr;
        std::uint16_t next = 0;
        std::uint16_t count = 0;
        std::array<rte_mbuf*, burst_size> mbufs{};
    };

    bool poll_in_turn();
    bool poll_merged();
    void deliver(const Queue& queue, std::span<rte_mbuf*> mbufs, Time now);
    void deliver_unusual(const Queue& queue, std::span<rte_mbuf*> mbufs);

    BurstHandler& handler_;
    std::vector<Source> sources_;
    bool merges_ = false;
    Duration delay_{0};  ///< How long a frame can stay out of sight.
    Time horizon_;
    std::array<Packet, burst_size> packets_;
    std::vector<std::uint8_t> joined_;  ///< A chain of mbufs, made contiguous.
};

}  // namespace ectap::source::dpdk
