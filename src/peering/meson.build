analysis_sources += files(
  'coverage.cpp', 'habits.cpp', 'router_facts.cpp', 'routers.cpp', 'session_restore.cpp', 'session_tracker.cpp',
  'sessions.cpp',
)
