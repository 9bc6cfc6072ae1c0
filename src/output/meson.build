subdir('evidence')
subdir('web')

output_lib = static_library(
  'output',
  files(
    'api.cpp',
    'assessment.cpp',
    'community_json.cpp',
    'console.cpp',
    'finding_line.cpp',
    'follow_up.cpp',
    'journal_lines.cpp',
    'json.cpp',
    'line_queue.cpp',
    'listing.cpp',
    'report.cpp',
    'text_events.cpp',
    'text_layout.cpp',
    'text_summary.cpp',
    'wording.cpp',
    'write_all.cpp',
  ),
  evidence_sources,
  web_sources,
  include_directories: include_directories('web'),
  cpp_args: '-DECTAP_VERSION="@0@"'.format(meson.project_version()),
  dependencies: [base_dep, community_dep, json, dependency('absl_strings'), dependency('zlib')],
)
output_dep = declare_dependency(link_with: output_lib, dependencies: [base_dep, community_dep, json])

subdir('service')
