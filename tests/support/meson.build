# The benchmarks build their traffic with this too.
support_lib = static_library(
  'support',
  files('capture.cpp', 'rig.cpp', 'wire.cpp'),
  include_directories: test_headers,
  dependencies: [config_dep, engine_dep],
  override_options: ['optimization=1'],
  build_by_default: false,
)
support_dep = declare_dependency(link_with: support_lib, include_directories: test_headers, dependencies: [config_dep, engine_dep])
