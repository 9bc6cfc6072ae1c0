source_needs = [base_dep, dependency('libarchive'), dependency('libpcap'), dependency('zlib')]
source_lib = static_library(
  'source',
  files(
    'file/decompress.cpp',
    'file/file_input.cpp',
    'file/file_source.cpp',
    'file/input.cpp',
    'file/input_file.cpp',
    'file/libpcap_reader.cpp',
    'file/pcap_reader.cpp',
    'file/pcapng_reader.cpp',
    'file/progress.cpp',
    'file/read_ahead.cpp',
    'file/reader.cpp',
    'mrt/mrt_reader.cpp',
    'mrt/rib_route.cpp',
  ),
  dependencies: source_needs,
)
source_dep = declare_dependency(link_with: source_lib, dependencies: [base_dep])
subdir('dpdk')
