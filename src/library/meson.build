# libectap: the communities and the BGP message parsers, for other programs. It is static because much of it
# is inline, so that it could keep no ABI.
static_library(
  'ectap',
  files('../base/address.cpp', '../base/bytes.cpp'),
  dependencies: headers,
  # link_whole would bring along every library that these two link with.
  objects: [
    community_values_lib.extract_all_objects(recursive: false),
    bgp_parser_lib.extract_all_objects(recursive: false),
  ],
  install: true,
)

library_headers = {
  'base': ['address', 'asn', 'bytes'],
  'community': ['community', 'fields', 'list', 'registry', 'rt_derived', 'templates', 'text', 'validate'],
  'bgp': ['as_path', 'family', 'message', 'nlri', 'open', 'route_key', 'update'],
}
foreach stage, names : library_headers
  foreach name : names
    install_headers('../../include/ectap' / stage / name + '.hpp', subdir: 'ectap' / stage)
  endforeach
endforeach

import('pkgconfig').generate(
  name: 'ectap',
  description: 'BGP extended communities and message parsers (C++20)',
  version: meson.project_version(),
  libraries: ['-L${libdir}', '-lectap'],
  requires: xxhash,
)
