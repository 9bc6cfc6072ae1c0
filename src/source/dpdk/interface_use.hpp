// Keeps ectap from taking a port that the host or another ectap uses, and from leaving one changed.
#pragma once

#include <optional>
#include <string>

#include "base/descriptor.hpp"
#include "source/dpdk/netlink.hpp"

namespace ectap::source::dpdk {

/// How the host uses an interface, as in "eth0 carries eth0.5, which has an IP address". Nothing if it does
/// not, or if there is no such interface.
[[nodiscard]] std::optional<std::string> interface_use(const std::string& name);

/// Marks a port as this process's until it ends, however it ends. Neither UIO nor AF_XDP keeps a second
/// program out, and closing the port there would stop the first.
class PortClaim {
public:
    /// Throws Error if another ectap has it.
    explicit PortClaim(const std::string& port);

private:
    Descriptor socket_;
};

/// Puts back an interface's MTU, and takes it down again if it was down. DPDK's mlx5 driver changes both.
class SavedInterface {
public:
    explicit SavedInterface(const std::string& name);
    SavedInterface(const SavedInterface&) = delete;
    SavedInterface& operator=(const SavedInterface&) = delete;
    ~SavedInterface();

private:
    std::optional<Link> found_;
};

}  // namespace ectap::source::dpdk
