# The message parsers, which the installed library holds too.
bgp_parser_sources = files(
  'as_path.cpp',
  'family.cpp',
  'message.cpp',
  'nlri.cpp',
  'open.cpp',
  'route_fields.cpp',
  'route_text.cpp',
  'update.cpp',
)
xxhash = dependency('libxxhash')
bgp_lib = static_library(
  'bgp',
  bgp_parser_sources + files('framer.cpp', 'resync.cpp', 'session.cpp'),
  dependencies: [community_dep, xxhash],
)
bgp_dep = declare_dependency(link_with: bgp_lib, dependencies: [community_dep, xxhash])
