verdict_dep = base_dep
