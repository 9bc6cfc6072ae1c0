# The values and their text, which the installed library holds too.
community_value_sources = files(
  'field_text.cpp',
  'fields.cpp',
  'parse.cpp',
  'registry.cpp',
  'text.cpp',
  'validate.cpp',
)

# Highway includes simd.cpp again for each instruction set, so it shares a unity build with nothing.
simd_lib = static_library('simd', 'simd.cpp', dependencies: [base_dep, dependency('libhwy')])
community_lib = static_library(
  'community',
  community_value_sources + files('scan.cpp'),
  link_whole: simd_lib,
  dependencies: [base_dep, dependency('libhwy')],
)
community_dep = declare_dependency(link_with: community_lib, dependencies: base_dep)
