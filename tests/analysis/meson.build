unit_tests += {
  'analysis': {
    'sources': files('boundary_test.cpp', 'incident_test.cpp', 'late_join_test.cpp'),
    'dependencies': [support_dep, store_dep, rapidcheck],
  },
}
