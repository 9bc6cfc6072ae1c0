analysis_sources += files(
  'analyzer.cpp', 'checkpointer.cpp', 'classifier.cpp', 'community_changes.cpp', 'confirmations.cpp',
  'exception_counts.cpp', 'habit_tracker.cpp', 'restore.cpp',
  'review_queue.cpp', 'reviewer.cpp', 'route_changes.cpp', 'route_search.cpp', 'route_tracker.cpp',
  'updates.cpp',
)
# One library, so that the compiler can inline across its stages. test_layers.py checks which uses which.
control_needs = [policy_dep, record_dep, xxhash]
# A finding passes through many small functions, and GCC stops inlining in a unit of this size.
more_inlining = ['--param=inline-unit-growth=300', '--param=max-inline-insns-auto=80', '--param=large-function-growth=400']
control_lib = static_library(
  'analysis',
  analysis_sources,
  cpp_args: cpp.get_id() == 'gcc' ? more_inlining : [],
  dependencies: control_needs,
)
control_dep = declare_dependency(link_with: control_lib, dependencies: control_needs)
