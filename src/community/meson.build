# The values and their text, which the installed library holds too.
community_values_lib = static_library(
  'community_values',
  files(
    'field_text.cpp',
    'fields.cpp',
    'list.cpp',
    'parse.cpp',
    'registry.cpp',
    'rt_derived.cpp',
    'templates.cpp',
    'text.cpp',
    'validate.cpp',
  ),
  dependencies: base_dep,
)

# Highway includes simd.cpp again for each instruction set, so it shares a unity build with nothing.
simd_lib = static_library('simd', 'simd.cpp', dependencies: [base_dep, dependency('libhwy')])
scan_lib = static_library('scan', 'scan.cpp', link_whole: simd_lib, dependencies: [base_dep, dependency('libhwy')])

community_dep = declare_dependency(link_with: [scan_lib, community_values_lib], dependencies: base_dep)
