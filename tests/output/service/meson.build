unit_tests += {
  'service': {
    'sources': files('agenda_test.cpp', 'evidence_test.cpp', 'service_test.cpp', 'store_test.cpp', 'web_test.cpp'),
    'dependencies': [
      service_dep,
      service_libraries,
      declare_dependency(include_directories: include_directories('../../../src/output')),
    ],
  },
}
