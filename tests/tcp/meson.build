unit_tests += {'tcp': {'sources': files('connection_test.cpp'), 'dependencies': [support_dep, tcp_dep]}}
