unit_tests += {
  'engine': {
    'sources': files('byte_ring_test.cpp', 'delivery_test.cpp', 'limits_test.cpp', 'live_test.cpp', 'screen_test.cpp'),
    'dependencies': [support_dep, declare_dependency(include_directories: include_directories('../../src'))],
  },
  'allocation': {
    'sources': files('allocation_test.cpp'),
    'dependencies': [
      support_dep,
      declare_dependency(compile_args: get_option('b_sanitize') == 'none' ? [] : ['-DECTAP_SANITIZED']),
    ],
  },
}
fuzz_targets += {'packet': {'sources': files('packet_fuzz.cpp'), 'dependencies': [support_dep, output_dep]}}
