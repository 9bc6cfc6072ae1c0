base_lib = static_library(
  'base',
  files(
    'address.cpp',
    'arena.cpp',
    'buffer_pool.cpp',
    'bytes.cpp',
    'counters.cpp',
    'cpu_list.cpp',
    'hash.cpp',
    'log.cpp',
    'paths.cpp',
    'shell.cpp',
    'time.cpp',
  ),
  include_directories: headers,
  dependencies: fmt,
)
base_dep = declare_dependency(link_with: base_lib, include_directories: headers, dependencies: [fmt, threads])
