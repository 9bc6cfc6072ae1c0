engine_lib = static_library(
  'engine',
  files(
    'byte_ring.cpp',
    'engine.cpp',
    'inspector.cpp',
    'merger.cpp',
    'message_reader.cpp',
    'polling_worker.cpp',
    'replay.cpp',
    'reporter.cpp',
    'screen.cpp',
    'status_board.cpp',
  ),
  dependencies: [verdict_dep, tcp_dep, capture_dep, dpdk, abseil, threads],
)
engine_dep = declare_dependency(link_with: engine_lib, dependencies: [verdict_dep, capture_dep, threads])
