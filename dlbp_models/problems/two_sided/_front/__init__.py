"""The exact Pareto front."""
