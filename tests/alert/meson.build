unit_tests += {
  'alert': {
    'sources': files('notice_test.cpp', 'outbox_test.cpp'),
    'dependencies': [alert_dep],
  },
}
