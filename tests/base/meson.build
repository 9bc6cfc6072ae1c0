unit_tests += {'base': {'sources': files('arena_test.cpp', 'base_test.cpp'), 'dependencies': base_dep}}
