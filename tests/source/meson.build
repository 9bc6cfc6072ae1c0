unit_tests += {
  'source': {
    'sources': files('decompression_test.cpp', 'file_source_test.cpp', 'mrt_test.cpp', 'pcap_test.cpp'),
    'dependencies': [source_dep, dependency('libarchive'), dependency('libpcap'), source_needs],
  },
}
fuzz_targets += {
  'mrt': {'sources': files('mrt_fuzz.cpp'), 'dependencies': [source_dep, source_needs, bgp_dep]},
  'pcapng': {'sources': files('pcapng_fuzz.cpp'), 'dependencies': [source_dep, source_needs]},
}
subdir('dpdk')
