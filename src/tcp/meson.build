tcp_lib = static_library('tcp', files('connection.cpp', 'held_segments.cpp', 'stream.cpp'), dependencies: net_dep)
tcp_dep = declare_dependency(link_with: tcp_lib, dependencies: [net_dep, abseil])
