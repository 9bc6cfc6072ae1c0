cli_sources = files(
  'arguments.cpp',
  'capture_options.cpp',
  'check_config.cpp',
  'decode.cpp',
  'doctor.cpp',
  'dump.cpp',
  'live.cpp',
  'main.cpp',
  'replay.cpp',
  'setup.cpp',
  'suggestion.cpp',
  'test_alert.cpp',
)
cli_dependencies = [config_dep, dpdk_source_dep, engine_dep, service_dep, dependency('CLI11')]
