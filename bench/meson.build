executable(
  'scan_bench',
  'scan_bench.cpp',
  dependencies: [community_dep, dependency('benchmark')],
  build_by_default: false,
)
