# The scripts share one scope, in this order.
web_sources = custom_target(
  'page',
  input: files('page.html'),
  output: 'assets.cpp',
  command: [files('../../../scripts/bundle-page'), '@OUTPUT@', '@INPUT@'],
)
