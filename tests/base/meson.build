unit_tests += {'base': {'sources': files('base_test.cpp'), 'dependencies': base_dep}}
