# cpp-httplib also serves as the HTTPS client: libcurl would add 23 shared libraries to every start of ectap.
service_libraries = [
  output_dep,
  policy_dep,
  json,
  dependency('absl_strings'),
  dependency('cpp-httplib', include_type: 'system'),
  dependency('libxxhash'),
  dependency('sqlite3'),
]
service_lib = static_library(
  'service',
  files(
    'agenda.cpp',
    'alerts.cpp',
    'connections.cpp',
    'health.cpp',
    'http_server.cpp',
    'listener.cpp',
    'local_channels.cpp',
    'metrics.cpp',
    'notice.cpp',
    'notifier.cpp',
    'receiver.cpp',
    'routes.cpp',
    'service.cpp',
    'sqlite.cpp',
    'store.cpp',
    'store_writer.cpp',
    'stored_form.cpp',
    'test_alert.cpp',
    'url.cpp',
    'web_channels.cpp',
  ),
  cpp_args: '-DECTAP_VERSION="@0@"'.format(meson.project_version()),
  dependencies: service_libraries,
)
service_dep = declare_dependency(link_with: service_lib, dependencies: [output_dep, policy_dep])
