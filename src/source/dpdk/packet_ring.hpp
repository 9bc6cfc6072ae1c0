// A kernel interface as an ethdev queue.
//
// DPDK 22.11's af_packet driver cuts long frames without saying so, reports no drops and gives no
// timestamps, and Debian ships no headers for writing a driver. So the port is an empty net_ring device,
// and a receive callback fills its bursts from a TPACKET_V3 ring. The mbufs point into that ring, and a
// block goes back to the kernel when its last mbuf is freed.
#pragma once

#include <rte_mbuf.h>

#include <chrono>
#include <memory>
#include <span>
#include <vector>

#include "base/descriptor.hpp"
#include "source/dpdk/interface.hpp"
#include "source/dpdk/plan.hpp"

namespace ectap::source::dpdk {

/// How long the kernel usually keeps a frame out of sight, in a block that it has not yet handed over: two
/// ticks of the block timer, and room for a late one. On a busy machine the timer can be later still.
inline constexpr std::chrono::milliseconds kernel_delay{15};

/// One worker receives and frees the mbufs; one other thread may call the rest.
class PacketRing {
public:
    /// Makes the socket and its ring, and receives nothing yet. Throws Error.
    PacketRing(const PortPlan& plan, const policy::CaptureSettings& settings, rte_mempool& pool,
               int timestamp_offset);
    PacketRing(const PacketRing&) = delete;
    PacketRing& operator=(const PacketRing&) = delete;
    ~PacketRing();

    /// Starts to receive. A link that goes down and up needs no new call; an interface made anew does.
    [[nodiscard]] bool attach(const InterfaceState& interface) noexcept;
    /// Frames that found the ring full, since start-up.
    [[nodiscard]] std::uint64_t drops() noexcept;

    /// For the worker: whether frames from before `time` may wait in the ring, even in a block that the
    /// kernel has not handed over.
    [[nodiscard]] bool holds_frames_before(Time time) const noexcept;

    /// An rte_rx_callback_fn whose last argument is the ring.
    static std::uint16_t on_receive(std::uint16_t port, std::uint16_t queue, rte_mbuf** mbufs,
                                    std::uint16_t received, std::uint16_t room, void* ring) noexcept;

private:
    std::uint16_t receive(std::span<rte_mbuf*> mbufs) noexcept;
    bool open_block() noexcept;
    void close_block() noexcept;
    rte_mbuf* wrap_frame() noexcept;

    Descriptor socket_;
    std::span<std::uint8_t> memory_;
    std::uint64_t drops_ = 0;

    // The worker's own.
    rte_mempool& pool_;
    int timestamp_offset_;
    /// One for each block. It counts the block's mbufs, and one more while frames remain to be read.
    std::vector<rte_mbuf_ext_shared_info> holders_;
    std::size_t block_ = 0;
    std::uint8_t* frame_ = nullptr;
    std::uint32_t frames_left_ = 0;
};

}  // namespace ectap::source::dpdk
