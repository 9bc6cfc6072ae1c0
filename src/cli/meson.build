cli_sources = files(
  'arguments.cpp',
  'check_config.cpp',
  'dump.cpp',
  'main.cpp',
  'replay.cpp',
  'setup.cpp',
  'test_alert.cpp',
)
cli_dependencies = [capture_dep, engine_dep, output_dep, service_dep, dependency('CLI11'), fmt, json]
