xxhash = dependency('libxxhash')

# The message parsers, which the installed library holds too.
bgp_parser_lib = static_library(
  'bgp_parser',
  files(
    'as_path.cpp',
    'family.cpp',
    'message.cpp',
    'nlri.cpp',
    'open.cpp',
    'route_fields.cpp',
    'route_text.cpp',
    'update.cpp',
  ),
  dependencies: [community_dep, xxhash],
)
bgp_lib = static_library(
  'bgp',
  files('framer.cpp', 'resync.cpp', 'session.cpp', 'update_prefilter.cpp'),
  dependencies: community_dep,
)
bgp_dep = declare_dependency(link_with: [bgp_lib, bgp_parser_lib], dependencies: [community_dep, xxhash])
