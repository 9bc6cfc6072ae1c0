policy_dep = base_dep
