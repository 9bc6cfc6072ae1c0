base_tests = files('arena_test.cpp', 'base_test.cpp', 'flow_table_test.cpp', 'hash_index_test.cpp')
unit_tests += {'base': {'sources': base_tests, 'dependencies': [base_dep, rapidcheck]}}
