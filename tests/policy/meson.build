unit_tests += {
  'policy': {
    'sources': files('config_test.cpp', 'ixf_test.cpp', 'policy_test.cpp', 'rules_test.cpp'),
    'dependencies': declare_dependency(
      include_directories: include_directories('../../src'),
      dependencies: policy_dep,
    ),
  },
}
