# Apart from the server, since a replay's HTML report holds the same bodies.
api_needs = [notice_dep, report_needs, dependency('libutf8proc')]
api_lib = static_library(
  'api',
  files('api.cpp', 'census_api.cpp', 'listing.cpp', 'member_api.cpp', 'refresh_api.cpp',
        'prefix_search.cpp', 'route_api.cpp', 'search_words.cpp'),
  cpp_args: version_argument,
  dependencies: api_needs,
)
api_dep = declare_dependency(link_with: api_lib, dependencies: notice_dep)
