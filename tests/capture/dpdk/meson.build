unit_tests += {
  'dpdk_capture': {
    'sources': files('interface_test.cpp', 'nics_test.cpp', 'plan_test.cpp'),
    'dependencies': [dpdk_capture_dep, declare_dependency(include_directories: include_directories('../../../src'))],
  },
}
