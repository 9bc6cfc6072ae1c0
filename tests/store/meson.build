unit_tests += {
  'store': {
    'sources': files('store_test.cpp'),
    'dependencies': [store_dep, store_needs, alert_dep],
  },
}
