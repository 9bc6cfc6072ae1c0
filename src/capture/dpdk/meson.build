dpdk_capture_needs = [base_dep, dpdk, dependency('libpcap')]
dpdk_capture_lib = static_library(
  'dpdk_capture',
  files(
    'capture.cpp',
    'doctor.cpp',
    'drivers/af_packet.cpp',
    'drivers/af_xdp.cpp',
    'drivers/drivers.cpp',
    'drivers/nics.cpp',
    'drivers/pcap.cpp',
    'eal.cpp',
    'filter.cpp',
    'host.cpp',
    'interface.cpp',
    'interface_use.cpp',
    'lcore.cpp',
    'netlink.cpp',
    'nic_check.cpp',
    'packet_ring.cpp',
    'plan.cpp',
    'port.cpp',
    'port_config.cpp',
    'receiver.cpp',
  ),
  dependencies: dpdk_capture_needs,
)
dpdk_capture_dep = declare_dependency(link_with: dpdk_capture_lib, dependencies: dpdk_capture_needs)
