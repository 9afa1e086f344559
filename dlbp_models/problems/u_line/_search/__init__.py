"""The exact search for `u_line`. It is the route search of `_kernels.profit`, with areas and both sides of the U."""
