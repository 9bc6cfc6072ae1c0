collect_needs = [record_dep, dependency('libzstd')]
collect_lib = static_library(
  'collect',
  files(
    'batch.cpp',
    'packing.cpp',
    'session_merge.cpp',
    'shared_direction.cpp',
    'tap_feed.cpp',
    'tap_merge.cpp',
  ),
  dependencies: collect_needs,
)
collect_dep = declare_dependency(link_with: collect_lib, dependencies: collect_needs)

# Only the services link with NATS.
broker_needs = [policy_dep, collect_dep, dependency('libnats', include_type: 'system')]
broker_lib = static_library(
  'broker',
  files('connection.cpp', 'login.cpp', 'publisher.cpp', 'subscriber.cpp'),
  dependencies: broker_needs,
)
broker_dep = declare_dependency(link_with: broker_lib, dependencies: [policy_dep, collect_dep])
