#pragma once

#include <memory>
#include <vector>

#include "drivers/drivers.hpp"
#include "ectap/base/counters.hpp"
#include "ectap/base/descriptor.hpp"
#include "ectap/base/port_status.hpp"
#include "interface.hpp"

struct rte_mempool;
struct rte_eth_conf;
struct rte_eth_dev_info;

namespace ectap::capture::dpdk {

class PacketRing;

/// One receive queue, as its worker needs it.
struct alignas(64) Queue {
    std::uint16_t port = 0;
    std::uint16_t number = 0;
    Timestamps timestamps = Timestamps::none;
    LinkType link = LinkType::ethernet;
    int timestamp_offset = 0;
    std::uint16_t descriptors = 0;
    rte_mempool* pool = nullptr;
    Counter packets;  ///< Written by the worker.
};

/// One ethdev, set up to receive everything. It is never asked to transmit. One thread at a time may call it.
class Port {
public:
    /// Makes the device, unless it is a PCI one, and configures it. Throws Error, or std::bad_alloc when
    /// DPDK's memory runs out.
    Port(PortPlan plan, const policy::CaptureSettings& settings);
    Port(const Port&) = delete;
    Port& operator=(const Port&) = delete;
    ~Port();

    /// Throws Error.
    void start();

    [[nodiscard]] std::span<Queue> queues() noexcept { return queues_; }
    /// Whether both directions of a connection arrive on one queue.
    [[nodiscard]] bool symmetric() const noexcept { return rss_.symmetric; }
    /// Whether a connection arrives on the same queue number of both ports.
    [[nodiscard]] bool hashes_like(const Port& other) const noexcept;
    /// What the operator should know of the set-up so far. Each is given once.
    [[nodiscard]] std::vector<std::string> take_warnings() { return std::exchange(warnings_, {}); }

    /// Asks the device, which may take milliseconds, and logs a change of link.
    const PortStatus& refresh();

private:
    struct PoolDeleter {
        void operator()(rte_mempool* pool) const noexcept;
    };
    /// Closes the device, even when the constructor gives up half way.
    struct Device {
        std::optional<std::uint16_t> id;
        bool made_promiscuous = false;
        ~Device();
    };

    void configure(const rte_eth_dev_info& info);
    void make_queues(const rte_eth_dev_info& info, std::uint16_t count, const rte_eth_conf& conf);
    void make_promiscuous();
    void refresh_device();
    void refresh_interface();
    void set_link(bool up);
    void warn(const std::string& text);

    PortPlan plan_;
    const policy::CaptureSettings& settings_;
    std::uint16_t id_;
    RssRecipe rss_;
    std::vector<std::uint8_t> rss_key_;  ///< Drivers read it again when the port starts.
    std::uint16_t rss_table_size_ = 0;
    std::vector<std::string> warnings_;
    std::vector<Queue> queues_;

    PortStatus status_;
    bool link_known_ = false;
    std::optional<InterfaceState> interface_;  ///< As last seen, for a port that the kernel drives.
    Descriptor promiscuous_;

    // In this order, so that the device closes before the memory that it uses goes.
    std::vector<std::unique_ptr<rte_mempool, PoolDeleter>> pools_;
    std::unique_ptr<PacketRing> ring_;
    Device device_;
};

}  // namespace ectap::capture::dpdk
