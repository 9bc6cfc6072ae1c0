// The doctor's check of one PCI port: is it free, is it bound, and has its driver what it needs.
#include <fmt/core.h>
#include <unistd.h>

#include "source/dpdk/doctor.hpp"
#include "source/dpdk/drivers/drivers.hpp"
#include "source/dpdk/drivers/nics.hpp"
#include "source/dpdk/interface_use.hpp"

namespace ectap::source::dpdk {
namespace {

std::optional<std::string> host_use(const PciDevice& device) {
    for (const std::string& interface : device.interfaces) {
        if (auto use = interface_use(interface)) {
            return use;
        }
    }
    return std::nullopt;
}

/// VFIO hands over an IOMMU group whole or not at all.
Check check_vfio_group(const PciDevice& device, const std::string& group, const Host& host) {
    for (const PciDevice& other : host.iommu_group(group)) {
        const std::string& driver = other.driver;
        if (driver.empty() || driver == "vfio-pci" || driver == "pcieport" || driver == "pci-stub") {
            continue;
        }
        const std::string finding =
            fmt::format("shares IOMMU group {} with {}, which {} holds", group, other.address, driver);
        const auto use = other.ethernet ? host_use(other) : "it is no NIC";
        return use ? Check{device.address, Health::error,
                           fmt::format("{} ({}): use another slot", finding, *use)}
                   : Check{device.address, Health::error, finding,
                           "dpdk-devbind.py --unbind " + other.address};
    }
    const std::string node = (host.has_iommu() ? "/dev/vfio/" : "/dev/vfio/noiommu-") + group;
    if (!host.may_read_and_write(node)) {
        return {device.address, Health::error, "this user may not open " + node,
                fmt::format("chown {} {}", geteuid(), node)};
    }
    return {device.address, Health::ok, "bound to vfio-pci"};
}

Check check_binding(const PciDevice& device, const Host& host) {
    const std::string& address = device.address;
    const std::string bound = device.driver.empty() ? "bound to no driver" : "bound to " + device.driver;
    if (device.bifurcated()) {
        return device.driver.starts_with("mlx")
                   ? Check{address, Health::ok, bound}
                   : Check{address, Health::error, bound + ", but Mellanox NICs keep their kernel driver",
                           "modprobe mlx5_ib && dpdk-devbind.py --bind=mlx5_core " + address};
    }
    if (device.driver == "vfio-pci" && device.iommu_group) {
        return check_vfio_group(device, *device.iommu_group, host);
    }
    if (device.on_uio()) {
        return {address, Health::ok, bound};
    }
    const std::string bind = "dpdk-devbind.py --bind=vfio-pci " + address;
    // uio_pci_generic comes second, since it cannot bind an X710 or any virtual function. Debian 12's kernel
    // has no other way without an IOMMU.
    const std::string without_iommu = fmt::format(
        "echo 1 > /sys/module/vfio/parameters/enable_unsafe_noiommu_mode && {} || "
        "(modprobe uio_pci_generic && dpdk-devbind.py --bind=uio_pci_generic {})",
        bind, address);
    const std::string as = device.interfaces.empty() ? "" : " as " + device.interfaces.front();
    return {address, Health::error, bound + as + ", where DPDK cannot reach it",
            "modprobe vfio-pci && " + (host.has_iommu() ? bind : without_iommu)};
}

/// The driver can also take a package named for the NIC's serial number, or one that its arguments name.
bool may_find_ddp_package(const PortPlan& port, const Host& host) {
    if (argument_number(port, "safe-mode-support").value_or(0) != 0 ||
        !argument_values(port, "ddp_pkg_file").empty()) {
        return true;
    }
    for (const char* directory : {"lib/firmware/updates/intel/ice/ddp", "lib/firmware/intel/ice/ddp"}) {
        for (const std::string& name : host.entries(directory)) {
            const bool by_serial = name.starts_with("ice-") && name.find(".pkg") == 20;
            if (name.starts_with("ice.pkg") || by_serial) {
                return true;
            }
        }
    }
    return false;
}

}  // namespace

Check check_nic(const PortPlan& port, const Host& host) {
    if (!port.pci || !port.pci->ethernet) {
        return {port.name, Health::error, port.pci ? "is not a network device" : "no such PCI device",
                "dpdk-devbind.py --status-dev net"};
    }
    // A bound NIC leaves the kernel. A Mellanox NIC stays, but DPDK takes its frames and sets its MTU.
    if (const auto use = host_use(*port.pci)) {
        return {port.name, Health::error,
                *use + ", and DPDK would take its traffic from the host: use --interface"};
    }
    if (needs_ddp_package(*port.pci) && !may_find_ddp_package(port, host)) {
        return {port.name, Health::error,
                "its driver needs /lib/firmware/intel/ice/ddp/ice.pkg, from Debian's non-free-firmware",
                "apt install firmware-intel-misc || apt install firmware-misc-nonfree"};
    }
    return check_binding(*port.pci, host);
}

}  // namespace ectap::source::dpdk
