tcp_dep = base_dep
