run_needs = [config_dep, engine_dep, web_dep]
run_dep = declare_dependency(
  link_with: static_library('run', files('accept.cpp', 'replay.cpp', 'setup.cpp'), dependencies: run_needs),
  dependencies: run_needs,
)

# service_module.hpp says why there are two parts. The top directory links them, so that they lie in build/.
program_sources = files(
  'arguments.cpp',
  'census.cpp',
  'check_config.cpp',
  'decode.cpp',
  'dump.cpp',
  'main.cpp',
  'service_flags.cpp',
  'service_loader.cpp',
  'suggestion.cpp',
)
# Abseil comes as a dozen small libraries, whose loading would be a sixth of a small replay. Its archives are not
# position-independent, so the module keeps the shared ones. utf8proc is linked alike, since only the service calls it.
program_needs = []
foreach name : ['absl_flat_hash_map', 'absl_strings', 'absl_time', 'libutf8proc']
  program_needs += dependency(name, static: true)
endforeach
program_needs += [run_dep, dependency('CLI11')]

module_sources = files(
  'accept_live.cpp',
  'ack.cpp',
  'ask_census.cpp',
  'capture_options.cpp',
  'close.cpp',
  'collect.cpp',
  'control_loop.cpp',
  'doctor.cpp',
  'incidents.cpp',
  'live.cpp',
  'publish.cpp',
  'routes.cpp',
  'service_client.cpp',
  'service_module.cpp',
  'status.cpp',
  'test_alert.cpp',
  'trend.cpp',
) + vfio_probe_source
module_needs = [run_dep, dpdk_source_dep, service_dep, dependency('libcurl')]
