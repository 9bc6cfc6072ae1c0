bgp_dep = base_dep
