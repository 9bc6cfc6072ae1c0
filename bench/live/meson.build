executable('memif_sender', 'memif_sender.cpp', dependencies: [source_dep, net_dep, abseil, dpdk], build_by_default: false)
