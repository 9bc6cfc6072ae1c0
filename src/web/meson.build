# The scripts share one scope, in this order.
web_sources = custom_target(
  'page',
  input: files(
    'page.html',
    'base.css',
    'overview.css',
    'incident.css',
    'dom.js',
    'wording.js',
    'source.js',
    'table.js',
    'lists.js',
    'overview.js',
    'charts.js',
    'diagrams.js',
    'incident.js',
    'main.js',
  ),
  output: 'assets.cpp',
  command: [files('../../scripts/bundle-page'), '@OUTPUT@', '@INPUT@'],
)
web_dep = declare_dependency(sources: web_sources, include_directories: include_directories('.'))
