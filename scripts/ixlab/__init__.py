"""A small Internet exchange of real BGP daemons in private network namespaces."""
