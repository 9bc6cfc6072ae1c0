executable(
  'scan_bench',
  'scan_bench.cpp',
  dependencies: [community_dep, dependency('benchmark')],
  build_by_default: false,
)
traffic_lib = static_library('traffic', 'traffic.cpp', dependencies: support_dep)
executable('workload', 'workload.cpp', link_with: traffic_lib, dependencies: support_dep)
executable(
  'worker_bench',
  'worker_bench.cpp',
  link_with: traffic_lib,
  dependencies: [support_dep, net_dep, dependency('benchmark')],
)
subdir('live')
