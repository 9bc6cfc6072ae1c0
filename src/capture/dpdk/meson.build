dpdk_capture_needs = [base_dep, dpdk, dependency('libpcap')]
dpdk_capture_lib = static_library(
  'dpdk_capture',
  files(
    'capture.cpp',
    'doctor.cpp',
    'drivers/af_packet.cpp',
    'drivers/af_xdp.cpp',
    'drivers/drivers.cpp',
    'drivers/i40e.cpp',
    'drivers/ice.cpp',
    'drivers/ixgbe.cpp',
    'drivers/mlx5.cpp',
    'drivers/pcap.cpp',
    'eal.cpp',
    'filter.cpp',
    'host.cpp',
    'interface.cpp',
    'lcore.cpp',
    'packet_ring.cpp',
    'plan.cpp',
    'port.cpp',
    'receiver.cpp',
  ),
  dependencies: dpdk_capture_needs,
)
dpdk_capture_dep = declare_dependency(link_with: dpdk_capture_lib, dependencies: dpdk_capture_needs)
