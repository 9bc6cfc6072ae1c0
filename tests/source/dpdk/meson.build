unit_tests += {
  'dpdk_source': {
    'sources': files('interface_test.cpp', 'nics_test.cpp', 'plan_test.cpp'),
    'dependencies': [dpdk_source_dep],
  },
}
