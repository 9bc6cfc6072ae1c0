community_dep = base_dep
