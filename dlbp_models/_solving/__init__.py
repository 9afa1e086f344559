"""A run from start to end: its settings, its methods, the solvers and their process."""
