unit_tests += {'dpdk_capture': {'sources': files('plan_test.cpp'), 'dependencies': [dpdk_capture_dep]}}
