capture_libraries = [dependency('libarchive'), dependency('libpcap'), dependency('zlib')]
capture_lib = static_library(
  'capture',
  files(
    'decompress.cpp',
    'file_input.cpp',
    'file_source.cpp',
    'input.cpp',
    'input_file.cpp',
    'libpcap_reader.cpp',
    'mrt_reader.cpp',
    'pcap_reader.cpp',
    'pcapng_reader.cpp',
    'progress.cpp',
    'read_ahead.cpp',
    'reader.cpp',
    'rib_route.cpp',
  ),
  dependencies: [base_dep, capture_libraries],
)
capture_dep = declare_dependency(link_with: capture_lib, dependencies: base_dep)
subdir('dpdk')
