unit_tests += {
  'community': {
    'sources': files(
      'fields_test.cpp',
      'property_test.cpp',
      'registry_test.cpp',
      'scan_test.cpp',
      'text_test.cpp',
      'value_test.cpp',
    ),
    'dependencies': [community_dep, rapidcheck],
  },
}
fuzz_targets += {
  'community_text': {'sources': files('text_fuzz.cpp'), 'dependencies': community_dep},
  'community_scan': {'sources': files('scan_fuzz.cpp'), 'dependencies': community_dep},
}
