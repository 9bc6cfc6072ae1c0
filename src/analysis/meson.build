analysis_needs = [policy_dep, record_dep, abseil]
analysis_lib = static_library(
  'analysis',
  files(
    'analyzer.cpp',
    'charges.cpp',
    'explain.cpp',
    'incident_table.cpp',
    'proof.cpp',
    'rebuild.cpp',
    'restored_sessions.cpp',
    'route_memory.cpp',
    'session_table.cpp',
    'trial.cpp',
    'update_log.cpp',
  ),
  dependencies: analysis_needs,
)
analysis_dep = declare_dependency(link_with: analysis_lib, dependencies: [policy_dep, record_dep])
