unit_tests += {
  'http': {
    'sources': files('http_test.cpp'),
    'dependencies': [http_dep],
  },
}
