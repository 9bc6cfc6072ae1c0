unit_tests += {
  'bgp': {
    'sources': files('framer_test.cpp', 'route_filter_test.cpp', 'update_prefilter_test.cpp', 'update_test.cpp'),
    'dependencies': [support_dep],
  },
}
fuzz_targets += {'prefilter': {'sources': files('prefilter_fuzz.cpp'), 'dependencies': [support_dep]}}
