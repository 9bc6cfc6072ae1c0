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
# Highway includes it again for each instruction set, so it shares a unity build with nothing.
prefilter_simd_lib = static_library('prefilter_simd', 'prefilter_simd.cpp', dependencies: [base_dep, dependency('libhwy')])
bgp_lib = static_library(
  'bgp',
  files('framer.cpp', 'resync.cpp', 'session.cpp', 'update_prefilter.cpp'),
  link_whole: prefilter_simd_lib,
  dependencies: community_dep,
)
bgp_dep = declare_dependency(link_with: [bgp_lib, bgp_parser_lib], dependencies: [community_dep, xxhash])
