unit_tests += {
  'control': {
    'sources': files(
  'acknowledgement_test.cpp',
  'boundary_test.cpp',
  'condition_test.cpp',
  'coverage_test.cpp',
  'fanout_test.cpp',
  'exception_count_test.cpp',
  'flap_and_limit_test.cpp',
  'healing_test.cpp',
  'incident_test.cpp',
  'late_join_test.cpp',
  'reach_test.cpp',
  'reload_test.cpp',
  'restart_loss_test.cpp',
  'restart_test.cpp',
  'revision_test.cpp',
  'route_end_test.cpp',
  'timeline_test.cpp',
),
    'dependencies': [evidence_dep, store_dep, support_dep, rapidcheck],
  },
}
