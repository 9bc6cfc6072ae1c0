output_dep = base_dep
subdir('service')
