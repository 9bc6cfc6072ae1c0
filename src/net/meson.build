net_lib = static_library(
  'net',
  files('decoder.cpp', 'defragmenter.cpp', 'filter.cpp', 'ip.cpp', 'link_layers.cpp', 'tunnels.cpp'),
  dependencies: base_dep,
)
net_dep = declare_dependency(link_with: net_lib, dependencies: base_dep)
