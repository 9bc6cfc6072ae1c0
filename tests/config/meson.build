unit_tests += {
  'config': {
    'sources': files('config_test.cpp', 'ixf_test.cpp'),
    'dependencies': [config_dep],
  },
}
