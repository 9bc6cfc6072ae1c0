worker_needs = [policy_dep, record_dep, tcp_dep, abseil]
worker_lib = static_library(
  'worker',
  files('flow_tracker.cpp', 'message_reader.cpp', 'polling_worker.cpp', 'record_writer.cpp'),
  dependencies: worker_needs,
)
worker_dep = declare_dependency(link_with: worker_lib, dependencies: [policy_dep, record_dep, tcp_dep, abseil])
