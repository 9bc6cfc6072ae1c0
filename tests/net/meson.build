unit_tests += {'net': {'sources': files('decoder_test.cpp'), 'dependencies': [support_dep, net_dep]}}
