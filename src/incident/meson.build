analysis_sources += files(
  'acknowledgements.cpp', 'finding_group.cpp', 'findings.cpp', 'harm.cpp', 'incidents.cpp',
  'incidents_restore.cpp', 'incidents_status.cpp', 'reach.cpp', 'reporter.cpp', 'route_groups.cpp',
  'transitions.cpp',
)
