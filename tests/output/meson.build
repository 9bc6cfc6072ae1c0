unit_tests += {
  'output': {
    'sources': files('api_test.cpp', 'console_test.cpp', 'json_test.cpp', 'text_test.cpp'),
    'dependencies': [output_dep, rapidcheck],
  },
}
subdir('service')
