#pragma once

#include <memory>
#include <vector>

#include "base/counters.hpp"
#include "base/descriptor.hpp"
#include "base/port_status.hpp"
#include "source/dpdk/interface.hpp"
#include "source/dpdk/port_config.hpp"

struct rte_mempool;
struct rte_eth_conf;
struct rte_eth_dev_info;

namespace ectap::source::dpdk {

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
    const PacketRing* ring = nullptr;  ///< Of a kernel interface.
    Counter packets;                   ///< Written by the worker.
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
    /// What the operator should know of the set-up.
    [[nodiscard]] const std::vector<std::string>& warnings() const noexcept { return warnings_; }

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
    void make_queues(const rte_eth_dev_info& info, const rte_eth_conf& conf);
    void make_promiscuous();
    void refresh_device();
    void refresh_interface();
    void set_link(bool up);
    void warn(const std::string& text);

    PortPlan plan_;
    const policy::CaptureSettings& settings_;
    std::uint16_t id_;
    PortConfig config_;  ///< Drivers read its key again when the port starts.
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

}  // namespace ectap::source::dpdk
