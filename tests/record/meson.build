unit_tests += {
  'record': {
    'sources': files('byte_ring_test.cpp'),
    'dependencies': [support_dep, rapidcheck],
  },
}
