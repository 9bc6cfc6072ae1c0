capture_dep = base_dep
