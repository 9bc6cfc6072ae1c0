hyperscan = dependency('libhs', include_type: 'system')
policy_lib = static_library(
  'policy',
  files(
    'exception.cpp',
    'members.cpp',
    'policy.cpp',
    'rule_database.cpp',
    'rule_matcher.cpp',
  ),
  dependencies: [bgp_dep, hyperscan],
)
policy_dep = declare_dependency(link_with: policy_lib, dependencies: bgp_dep)
