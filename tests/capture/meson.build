# The readers are tested through their private headers.
capture_internals = declare_dependency(
  include_directories: include_directories('../../src'),
  dependencies: [capture_dep, capture_libraries],
)
unit_tests += {
  'capture': {
    'sources': files('file_source_test.cpp', 'mrt_test.cpp', 'pcap_test.cpp'),
    'dependencies': capture_internals,
  },
}
fuzz_targets += {
  'mrt': {'sources': files('mrt_fuzz.cpp'), 'dependencies': [capture_internals, bgp_dep]},
  'pcapng': {'sources': files('pcapng_fuzz.cpp'), 'dependencies': capture_internals},
}
subdir('dpdk')
