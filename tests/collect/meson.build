unit_tests += {'collect': {'sources': files('batch_test.cpp', 'packing_test.cpp'), 'dependencies': [support_dep, rapidcheck]}}
