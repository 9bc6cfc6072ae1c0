verdict_lib = static_library(
  'verdict',
  files(
    'charges.cpp',
    'explain.cpp',
    'incident_table.cpp',
    'judge.cpp',
    'proof.cpp',
    'rebuild.cpp',
    'restored_sessions.cpp',
    'route_memory.cpp',
    'session_table.cpp',
    'standing.cpp',
    'trial.cpp',
    'update_log.cpp',
  ),
  dependencies: [bgp_dep, policy_dep, abseil, fmt],
)
verdict_dep = declare_dependency(link_with: verdict_lib, dependencies: [bgp_dep, policy_dep])
